// Pan and zoom for the track diagram, by mouse, fingers or keyboard, and the hiding of its wires.

import { keep } from "./address.js";
import { byId } from "./dom.js";
import { on } from "./hub.js";

const DRAG_PX = { mouse: 4, touch: 10 };
const LEAST_WIDTH = 200;
const MARGIN_PX = 30;
// Wires that take more than this share of the drawing's height are hidden at first.
const MOST_FOR_WIRES = 0.4;

const frame = byId("diagram");
const grips = new Map();
let whole, box, dragged;
// The height of the drawing with its wires "shown", and with them "hidden".
let heights;

const drawing = () => frame.firstElementChild;
const scale = () => drawing().getScreenCTM().a;
const noteScale = () => drawing() && frame.style.setProperty("--reduction", 1 / scale());
const onDrawing = ({ x, y }) =>
  new DOMPoint(x, y).matrixTransform(drawing().getScreenCTM().inverse());

// Some of the drawing always stays in sight.
function show(x, y, wanted) {
  const width = Math.min(whole.width, Math.max(LEAST_WIDTH, wanted));
  const height = whole.height * (width / whole.width);
  const held = (value, size, limit) => Math.min(limit - size / 4, Math.max(-0.75 * size, value));
  box = { x: held(x, width, whole.width), y: held(y, height, whole.height), width, height };
  drawing().setAttribute("viewBox", `${box.x} ${box.y} ${width} ${height}`);
  noteScale();
  const isWhole = box.x === whole.x && box.y === whole.y && width === whole.width;
  keep("zoom", isWhole ? null : [box.x, box.y, width].map(Math.round).join());
}

const fit = () => show(whole.x, whole.y, whole.width);
const pan = (dx, dy) => show(box.x + dx / scale(), box.y + dy / scale(), box.width);

function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
  const width = Math.max(LEAST_WIDTH, box.width / factor);
  const k = width / box.width;
  if (width >= whole.width) fit();
  else show(about.x - (about.x - box.x) * k, about.y - (about.y - box.y) * k, width);
}

// Pans to a thing on the diagram, unless its middle is already in sight.
export function panTo(element) {
  const [own, seen] = [element, frame].map((each) => each.getBoundingClientRect());
  const dx = own.x + own.width / 2 - (seen.x + seen.width / 2);
  const dy = own.y + own.height / 2 - (seen.y + seen.height / 2);
  const margin = box.width < whole.width ? MARGIN_PX : 0;
  const isOut = (offset, size) => Math.abs(offset) > size / 2 - margin;
  if (own.width && (isOut(dx, seen.width) || isOut(dy, seen.height))) pan(dx, dy);
}

const placeOf = (event) => ({ x: event.clientX, y: event.clientY });
const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

// With two fingers down, the drawing stays under each as the other moves.
function drag(event) {
  const [from, to] = [grips.get(event.pointerId), placeOf(event)];
  if (!from || !event.buttons) return;
  const [, other] = [...grips].find(([id]) => id !== event.pointerId) ?? [];
  dragged ||= Boolean(other) || apart(from, to) > (DRAG_PX[event.pointerType] ?? DRAG_PX.touch);
  if (!dragged) return;
  grips.set(event.pointerId, to);
  const [dx, dy] = [from.x - to.x, from.y - to.y];
  if (!other) pan(dx, dy);
  else if (apart(from, other) && apart(to, other)) {
    pan(dx / 2, dy / 2);
    const middle = { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 };
    zoom(apart(to, other) / apart(from, other), onDrawing(middle));
  }
}

const usualWires = () =>
  heights.hidden < (1 - MOST_FOR_WIRES) * heights.shown ? "hidden" : "shown";

function setWires(wires) {
  frame.classList.toggle("no-wires", wires === "hidden");
  byId("wires").setAttribute("aria-pressed", wires === "shown");
  whole.height = heights[wires];
  keep("wires", wires === usualWires() ? null : wires);
}

function toggleWires() {
  setWires(frame.classList.contains("no-wires") ? "shown" : "hidden");
  show(box.x, box.y, box.width);
}

function measure() {
  const { x, y, width, height } = drawing().viewBox.baseVal;
  box = whole = { x, y, width, height };
  const hasWires = Boolean(frame.querySelector(".wire"));
  byId("wires").hidden = !hasWires;
  frame.classList.add("no-wires");
  const track = drawing().getBBox();
  const hidden = hasWires ? Math.min(height, Math.ceil(track.y + track.height) + 8) : height;
  heights = { shown: height, hidden };
  noteScale();
}

export function restoreZoom(values) {
  setWires(Object.hasOwn(heights, values.get("wires")) ? values.get("wires") : usualWires());
  const numbers = (values.get("zoom") ?? "").split(",").map(Number);
  if (numbers.length === 3 && numbers.every(Number.isFinite)) show(...numbers);
  else fit();
}

const KEYS = {
  ArrowLeft: () => pan(-80, 0),
  ArrowRight: () => pan(80, 0),
  ArrowUp: () => pan(0, -80),
  ArrowDown: () => pan(0, 80),
  "+": () => zoom(1.4),
  "=": () => zoom(1.4),
  "-": () => zoom(1 / 1.4),
  0: fit,
};

export function setUpZoom() {
  new ResizeObserver(noteScale).observe(frame);
  on("hello", measure);
  frame.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A touchpad's pinch comes as small turns of the wheel, with Ctrl.
    const turn = event.ctrlKey && Math.abs(event.deltaY) < 50 ? 4 * event.deltaY : event.deltaY;
    if (whole) zoom(Math.exp(-turn / 400), onDrawing(placeOf(event)));
  });
  frame.addEventListener("pointerdown", (event) => {
    if (event.isPrimary) {
      grips.clear();
      dragged = false;
    }
    if (whole && grips.size < 2) grips.set(event.pointerId, placeOf(event));
  });
  frame.addEventListener("pointermove", drag);
  for (const end of ["pointerup", "pointercancel"])
    addEventListener(end, (event) => grips.delete(event.pointerId));
  const endDrag = (event) => dragged && event.isTrusted && event.stopImmediatePropagation();
  frame.addEventListener("click", endDrag, true);
  frame.addEventListener("keydown", (event) => {
    const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented;
    if (whole && !isTaken) KEYS[event.key]?.();
  });
  for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", "zoom-fit": 0 }))
    byId(id).onclick = () => whole && KEYS[key]();
  byId("wires").onclick = () => whole && toggleWires();
}
