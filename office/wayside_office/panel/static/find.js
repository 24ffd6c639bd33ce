// The field that finds a thing by its name or its label.

import { byId, html } from "./dom.js";
import { described, labelOf } from "./labels.js";

const MOST_SUGGESTED = 5000;

let things = [];

export function listThings(hello) {
  const thing = (location, part, key, after) => ({
    location,
    part,
    text: described(key) + after,
    words: key + after,
    label: labelOf(key) ?? "",
  });
  things = [
    ...hello.locations.map((location) => thing(location, "location", `location ${location}`, "")),
    ...hello.things.map(([location, part]) => thing(location, part, part, ` at ${location}`)),
  ];
  const suggested = things.toSorted((a, b) => !a.label - !b.label).slice(0, MOST_SUGGESTED);
  byId("things").replaceChildren(...suggested.map(({ text }) => html("option", { value: text })));
}

export function findThing(typed) {
  const wanted = typed.trim().toLowerCase();
  const is = (text) => text.toLowerCase() === wanted;
  const has = (text) => ` ${text} `.toLowerCase().includes(` ${wanted} `);
  return (
    things.find(({ text, label }) => is(text) || is(label)) ??
    things.find(({ words }) => has(words)) ??
    things.find(({ label }) => has(label))
  );
}

// Whether the district could have this. Not every kind of part is listed among the things.
export const isThing = (location, part) =>
  Boolean(part) && things.some((thing) => thing.location === location);
