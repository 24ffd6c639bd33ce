// The address holds the view, in its fragment, so that a reload or a link keeps it.
//
// A part records its share with `keep`, and restores it when it hears "address", which comes with
// a URLSearchParams after each hello and whenever the user changes the address.

import { emit, on } from "./hub.js";

// Browsers refuse a page that changes its address more than about three times a second for long.
const PAUSE_MS = 350;

let values = new URLSearchParams(location.hash.slice(1));
let isRestoring = true;
const pauses = new Map();

// The page's address with the view, and never with a query, where a token could be.
export function viewLink() {
  const fragment = `${values}`.replace(/%2C/g, ",");
  return `${location.origin}${location.pathname}${fragment && `#${fragment}`}`;
}

function write() {
  if (location.href !== viewLink()) history.replaceState(null, "", viewLink());
}

// An empty text, null or undefined takes the key out. What a page does as it starts is not kept.
export function keep(key, value) {
  const text = `${value ?? ""}`;
  if (isRestoring || text === (values.get(key) ?? "")) return;
  if (text) values.set(key, text);
  else values.delete(key);
  if (pauses.has(key)) return;
  write();
  const resume = () => {
    pauses.delete(key);
    write();
  };
  pauses.set(key, setTimeout(resume, PAUSE_MS));
}

export const kept = (key) => values.get(key);

function restore() {
  isRestoring = true;
  try {
    emit("address", new URLSearchParams(values));
  } finally {
    isRestoring = false;
  }
}

// Call this before any part listens for "hello", so that their first views are not kept.
export function setUpAddress() {
  on("hello", () => {
    isRestoring = true;
    queueMicrotask(restore);
  });
  addEventListener("hashchange", () => {
    values = new URLSearchParams(location.hash.slice(1));
    if (!isRestoring) restore();
  });
}
