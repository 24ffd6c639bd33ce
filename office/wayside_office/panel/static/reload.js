// Offers to reload a district whose files have changed.

export function setUpReload() {}
