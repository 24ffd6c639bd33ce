// Lets a finger or the keyboard do to the diagram's things what a mouse can.

import { byId, setText } from "./dom.js";
import { on } from "./hub.js";
import { panTo } from "./zoom.js";

const FINGER_PX = 22;
const KINDS = [".signal", ".track", ".switch", ".location", ".wire"];
const FRAME_KEYS = "Arrows pan. + − 0 zoom. Enter goes to the signals.";
const THING_KEYS =
  "← → next of this kind. ↑ ↓ signals, tracks, switches, locations, wires. Enter clicks. Esc leaves.";

const frame = byId("diagram");

const middle = (element) => {
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
};
const click = (element, { x, y }) =>
  element.dispatchEvent(
    new MouseEvent("click", { bubbles: true, cancelable: true, clientX: x, clientY: y }),
  );
const isClickable = (element) =>
  frame.contains(element) && getComputedStyle(element).cursor === "pointer";

// A tap that hits nothing goes to the nearest thing under the finger, however small that is drawn.
function widenTap(event) {
  if (!event.isTrusted || isClickable(event.target)) return;
  for (let radius = 2; radius <= FINGER_PX; radius += 2) {
    for (let turn = 0; turn < 2 * Math.PI; turn += 3 / radius) {
      const x = event.clientX + radius * Math.cos(turn);
      const y = event.clientY + radius * Math.sin(turn);
      const near = document.elementFromPoint(x, y);
      if (isClickable(near)) {
        event.stopImmediatePropagation();
        click(near, { x, y });
        return;
      }
    }
  }
}

// The things of each kind that is shown, in the order in which they are drawn.
const thingsByKind = () =>
  KINDS.map((kind) =>
    [...frame.querySelectorAll(`${kind}[data-part]`)].filter(
      (thing) => thing.getClientRects().length,
    ),
  ).filter((things) => things.length);

function nearest(things, to) {
  const from = middle(to);
  const away = things.map(middle).map(({ x, y }) => Math.hypot(x - from.x, y - from.y));
  return things[away.indexOf(away.reduce((a, b) => Math.min(a, b)))];
}

function neighbour(thing, key) {
  const kinds = thingsByKind();
  const row = kinds.findIndex((things) => things.includes(thing));
  if (row < 0) return null;
  const own = kinds[row];
  const along = (step) => own.at((own.indexOf(thing) + step) % own.length);
  const across = (step) => nearest(kinds.at((row + step) % kinds.length), thing);
  return {
    ArrowLeft: () => along(-1),
    ArrowRight: () => along(1),
    ArrowUp: () => across(-1),
    ArrowDown: () => across(1),
    Home: () => own[0],
    End: () => own.at(-1),
  }[key]?.();
}

// The diagram is one stop for Tab, so a thing can hold the focus only once the arrows reach it.
function goTo(thing) {
  thing.setAttribute("tabindex", -1);
  thing.setAttribute("role", "button");
  thing.focus({ preventScroll: true });
  panTo(thing);
}

function press(event) {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (target === frame) {
    const things = key === "Enter" ? thingsByKind().flat() : [];
    if (things.length) goTo(things.find((each) => each.matches(".picked")) ?? things[0]);
  } else if (key === "Escape") frame.focus();
  else if (target.matches(KINDS.join())) {
    const next = neighbour(target, key);
    if (next) goTo(next);
    else if (key === "Enter" || key === " ") click(target, middle(target));
    else return;
    event.preventDefault();
  }
}

export function setUpReach() {
  let byFinger = false;
  frame.addEventListener("pointerdown", (event) => {
    byFinger = event.pointerType !== "mouse";
  });
  frame.addEventListener("click", (event) => byFinger && widenTap(event), true);
  frame.addEventListener("keydown", press, true);
  frame.addEventListener("focusin", ({ target }) =>
    setText(byId("diagram-keys"), target === frame ? FRAME_KEYS : THING_KEYS),
  );
  on("choose", () => {
    const picked = frame.querySelector(".picked");
    if (picked && !frame.matches(":hover")) panTo(picked);
  });
}
