// The free text that a district shows for its parts. A part is its kind and name: "track 1T".

import { html } from "./dom.js";

let labels = new Map();

export function setLabels(given) {
  labels = new Map(Object.entries(given));
}

export const labelOf = (part) => labels.get(part);

// The marks keep a label that reads from right to left from turning round the words beside it.
const isolated = (text) =>
  /[\u0590-\u08ff\ufb1d-\ufeff\u{10800}-\u{1efff}]/u.test(text) ? `\u2068${text}\u2069` : text;

// For a place with room for one of the two. A text of over `most` characters loses its middle.
export function shown(kind, name, most = Infinity) {
  const letters = [...(labelOf(`${kind} ${name}`) ?? name)];
  if (letters.length > most) letters.splice(Math.floor(most / 2), letters.length - most + 1, "…");
  return isolated(letters.join(""));
}

// The name, which statements use, and then the label.
export const described = (part, name = part) =>
  labels.has(part) ? `${name} (${isolated(labelOf(part))})` : name;

// An item of a menu, for a name that is of the first of these kinds to have a label for it.
export function nameOption(name, ...kinds) {
  const part = kinds.map((kind) => `${kind} ${name}`).find(labelOf);
  return html("option", { value: name }, described(part, name));
}
