// Ties each lever of the CTC machine to the signals or switch that it works, on the diagram and the model.

import { byId, html } from "./dom.js";
import { described, shown } from "./labels.js";
import { revealOnModel } from "./track-models.js";

const UNDER_CHARS = 16;

const worked = new WeakMap();

const partsOf = (lever) => worked.get(lever) ?? [];
const plantAt = (location) =>
  [...byId("machine").children].find((each) => each.dataset.plant === location);
const leversOf = (element) => [...(element?.querySelectorAll(".lever") ?? [])];

function pointAt(parts) {
  for (const element of document.querySelectorAll(
    ":is(#diagram, #machine) :is(.signal, .repeater, .switch)",
  ))
    element.classList.toggle("worked", parts.includes(element.dataset.part));
}

export function setUpLeverParts() {
  function point({ target }) {
    const parts = partsOf(target.closest(".lever"));
    pointAt(parts);
    if (parts.length) revealOnModel(target.closest(".plant").dataset.plant, parts[0]);
  }
  byId("machine").addEventListener("pointerover", point);
  byId("machine").addEventListener("focusin", point);
  for (const event of ["pointerleave", "focusout"])
    byId("machine").addEventListener(event, () => pointAt([]));
}

// A signal that is not known by its lever's number is named under the lever.
function nameSignal(lever, letter, part) {
  const [kind, name] = part.split(" ");
  const text = shown(kind, name, UNDER_CHARS);
  if (kind === "signal" && !text.startsWith(lever.dataset.lever + letter))
    lever.closest(".column").append(html("div", { class: "clears" }, `${letter}: ${text}`));
}

export function showLeverParts({ parts }) {
  for (const [location, name, position, part] of parts) {
    const lever = leversOf(plantAt(location)).find((each) => each.dataset.lever === name);
    const letter = lever?.querySelector(`[value="${position}"]`)?.parentNode;
    if (!letter) continue;
    if (!letter.title) nameSignal(lever, letter.textContent, part);
    letter.title = `${letter.title}\n${described(part)}`.trim();
    worked.set(lever, [...new Set([...partsOf(lever), part])]);
    lever.title = partsOf(lever)
      .map((each) => described(each))
      .join("\n");
  }
}

// Scrolls to the lever that works a part, or else to its location's levers.
export function revealLever(location, part) {
  const plant = plantAt(location);
  const own = leversOf(plant).find((each) => partsOf(each).includes(part));
  for (const each of leversOf(byId("machine"))) each.classList.toggle("picked", each === own);
  (own ?? plant)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
