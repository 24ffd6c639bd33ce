// What the parts of the panel share: the office's messages, and the thing that is chosen.
//
// Each part listens with `on`. The events are the types of the office's messages, and these:
// "lost" when the office falls silent, "choose" with a location and a part, "tab" with the
// name of one that the user asked for, "opened" with that of one that opened for any reason, and
// "address" (see address.js).

import { byId } from "./dom.js";
import { connect } from "./link.js";

const listeners = new Map();
const awaited = [];
let sendNow = () => false;

// Each member's state and readings, by name.
export const members = new Map();
export const view = { chosen: null };

export function on(event, listener) {
  listeners.set(event, [...(listeners.get(event) ?? []), listener]);
}

export function emit(event, ...details) {
  for (const listener of listeners.get(event) ?? []) listener(...details);
}

export const send = (message) => sendNow(message);

export function tell(text, bad) {
  byId("outcome").textContent = text;
  byId("outcome").classList.toggle("bad", bad);
}

// Resolves when the office has carried the statement out, or has refused it: with whether it did.
export function say(statement) {
  const sent = send({ type: "do", statement });
  tell(sent ? `${statement} …` : `${statement}: not sent, for want of the office`, !sent);
  return new Promise((resolve) => (sent ? awaited.push({ statement, resolve }) : resolve(false)));
}

export const isAwaited = (start) => awaited.some(({ statement }) => statement.startsWith(start));

export function markChosen() {
  for (const element of document.querySelectorAll("[data-part]")) {
    const { at, part } = element.dataset;
    element.classList.toggle("picked", at === view.chosen?.location && part === view.chosen.part);
  }
}

export function choose(location, part) {
  view.chosen = { location, part };
  markChosen();
  emit("choose", location, part);
}

export function start() {
  sendNow = connect(
    (message) => emit(message.type, message),
    () => emit("lost"),
  );
}

on("hello", () => members.clear());
on("state", (state) => {
  for (const [name, member] of Object.entries(state.members)) members.set(name, member);
});
on("done", ({ statement, ok, text }) => {
  tell(text || `${statement}: done`, !ok);
  const index = awaited.findIndex((each) => each.statement === statement);
  if (index >= 0) awaited.splice(index, 1)[0].resolve(ok);
});
on("lost", () => {
  for (const { resolve } of awaited.splice(0)) resolve(false);
});
