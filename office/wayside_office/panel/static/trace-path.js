// Lights the path of a trace on the diagram: from the thing asked about to its cause.

import { byId } from "./dom.js";

const DRAWN_ONCE = /^(track|switch|line|signal) /;

// A relay is not drawn, so its location stands for it. A line is drawn once for both its ends.
const keyOf = (location, part) => (DRAWN_ONCE.test(part) ? part : `location ${location}`);

// `path` lists each step as a location and a part.
export function lightPath(path) {
  const keys = path.map(([location, part]) => keyOf(location, part));
  const lit = new Set([...keys, ...path.map(([location]) => `location ${location}`)]);
  const cause = path.length > 1 && keys.at(-1);
  for (const element of byId("diagram").querySelectorAll("[data-part]")) {
    const { at, part } = element.dataset;
    const key = (part === "location" || DRAWN_ONCE.test(part)) && keyOf(at, part);
    element.classList.toggle("on-path", path.length > 1 && lit.has(key));
    element.classList.toggle("cause", Boolean(key) && key === cause);
  }
}
