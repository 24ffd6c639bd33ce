// The tabs in the lower part of the page.

import { keep } from "./address.js";
import { byId } from "./dom.js";
import { emit } from "./hub.js";

const tabs = [...document.querySelectorAll("[data-tab]")];
const SIZES = ["small", "medium", "large", "closed"];
const NEXT_SIZES = { small: "large", medium: "large", large: "closed", closed: "small" };
const USUAL_SIZES = { circuits: "large", timing: "large", graph: "large", scenario: "medium" };

let current = null;
const usualSize = () => USUAL_SIZES[current] ?? "small";

function resize(size) {
  byId("dock").dataset.size = size;
  keep("dock", size === usualSize() ? null : size);
}

export function openTab(name) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab.dataset.tab === name);
    byId(tab.dataset.tab).hidden = tab.dataset.tab !== name;
  }
  current = name;
  keep("tab", name);
  resize(usualSize());
}

function pressTab(name) {
  openTab(name);
  emit("tab", name);
}

export function setUpDock() {
  for (const tab of tabs) tab.onclick = () => pressTab(tab.dataset.tab);
  byId("dock-size").onclick = () => resize(NEXT_SIZES[byId("dock").dataset.size]);
}

export function restoreDock(values) {
  const [name, size] = [values.get("tab"), values.get("dock")];
  if (tabs.some((tab) => tab.dataset.tab === name && !tab.hidden)) pressTab(name);
  resize(SIZES.includes(size) ? size : usualSize());
}

export function revealDock() {
  if (byId("dock").dataset.size === "closed") resize("small");
}

export function offerTab(name, offered) {
  tabs.find((tab) => tab.dataset.tab === name).hidden = !offered;
}
