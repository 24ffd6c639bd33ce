// Says what a relay, lamp, line or track circuit is, while the pointer or the focus is on it.

import { html, setText } from "./dom.js";
import { on, send } from "./hub.js";
import { shown } from "./labels.js";

const NAMED = /^(relay|polar|lamp|line|track) /;
const GAP = 14;

const tip = html("div", { id: "plain-tip", role: "tooltip", hidden: "" });
const names = new Map();
// The element that the tip is for, where to put it, and the element's own title, if it has one.
let current = null;

export function nameLine(part, name) {
  const [kind, own] = part.split(" ");
  return name ? `${shown(kind, own)}: ${name}` : "";
}

function show() {
  const { element, x, top, bottom } = current;
  const { at, part, place } = element.dataset;
  const line = nameLine(part, names.get(`${at} ${part}`));
  setText(tip, [line, place].filter(Boolean).join("\n"));
  tip.hidden = !tip.textContent;
  if (tip.hidden) return;
  element.setAttribute("aria-describedby", tip.id);
  // The browser would show a drawing's own title on top of the tip.
  if (current.byPointer && line) current.title?.remove();
  const { offsetWidth: width, offsetHeight: height } = tip;
  tip.style.left = `${Math.max(4, Math.min(x, innerWidth - width - 4))}px`;
  const fitsBelow = bottom + GAP + height < innerHeight;
  tip.style.top = `${fitsBelow ? bottom + GAP : Math.max(4, top - GAP - height)}px`;
}

function hide() {
  current?.element.removeAttribute("aria-describedby");
  if (current?.title && !current.title.parentNode) current.element.prepend(current.title);
  current = null;
  tip.hidden = true;
}

function follow({ type, target, pointerType, clientX, clientY }) {
  const byPointer = type === "pointerover";
  const element = target.closest?.("[data-part][data-at]");
  if (pointerType === "touch" || !(byPointer || target.matches?.(":focus-visible"))) return;
  if (element && element === current?.element) return;
  hide();
  if (!element) return;
  const { at, part } = element.dataset;
  const box = element.getBoundingClientRect();
  const [x, top, bottom] = byPointer
    ? [clientX, clientY, clientY]
    : [box.left, box.top, box.bottom];
  current = { element, x, top, bottom, byPointer, title: element.querySelector(":scope > title") };
  if (NAMED.test(part) && !names.has(`${at} ${part}`)) send({ type: "name", location: at, part });
  show();
}

export function setUpPlainNames() {
  document.body.append(tip);
  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, follow);
  for (const type of ["pointerdown", "focusout", "wheel"])
    document.addEventListener(type, hide, { capture: true, passive: true });
  document.documentElement.addEventListener("pointerleave", hide);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && hide());
  on("hello", () => names.clear());
  on("state", () => current && !current.element.isConnected && hide());
  on("named", ({ location, part, name }) => {
    names.set(`${location} ${part}`, name);
    if (current) show();
  });
}
