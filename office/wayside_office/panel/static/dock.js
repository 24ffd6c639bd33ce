// The tabs in the lower part of the page.

import { keep } from "./address.js";
import { byId } from "./dom.js";
import { emit, on } from "./hub.js";

const tabs = [...document.querySelectorAll("[data-tab]")];
const SIZES = ["small", "medium", "large", "closed"];
const NEXT_SIZES = { small: "large", medium: "large", large: "closed", closed: "small" };
const USUAL_SIZES = {
  circuits: "large",
  timing: "large",
  graph: "large",
  scenario: "medium",
  story: "medium",
  legend: "medium",
};

let current = null;
const usualSize = () => USUAL_SIZES[current] ?? "small";

function resize(size) {
  byId("dock").dataset.size = size;
  keep("dock", size === usualSize() ? null : size);
}

export function openTab(name) {
  for (const tab of tabs) {
    const isOpen = tab.dataset.tab === name;
    tab.setAttribute("aria-selected", isOpen);
    tab.tabIndex = isOpen ? 0 : -1;
    byId(tab.dataset.tab).hidden = !isOpen;
    if (isOpen) tab.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  current = name;
  keep("tab", name);
  resize(usualSize());
  emit("opened", name);
}

export const openedTab = () => current;

export function pressTab(name) {
  openTab(name);
  emit("tab", name);
}

function moveAlongTabs(event) {
  const offered = tabs.filter((tab) => !tab.hidden);
  const index = offered.indexOf(event.target);
  const to = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
  if (to === undefined || event.altKey) return;
  event.preventDefault();
  const tab = offered.at(to % offered.length);
  pressTab(tab.dataset.tab);
  tab.focus();
}

// On a phone the inspector takes room only from when it has something to say until it is closed.
const showAnswer = (isShown) => byId("side").classList.toggle("answering", isShown);

export function setUpDock() {
  for (const tab of tabs) {
    tab.setAttribute("aria-controls", tab.dataset.tab);
    byId(tab.dataset.tab).hidden = true;
    tab.onclick = () => {
      showAnswer(false);
      pressTab(tab.dataset.tab);
    };
  }
  byId("tabs").onkeydown = moveAlongTabs;
  byId("side-close").onclick = () => {
    showAnswer(false);
    tabs.find((tab) => tab.dataset.tab === current).focus();
  };
  for (const event of ["choose", "text"]) {
    on(event, () => {
      showAnswer(true);
      if (byId("dock").dataset.size === "closed") resize("small");
    });
  }
  byId("dock-size").onclick = () => resize(NEXT_SIZES[byId("dock").dataset.size]);
}

export function restoreDock(values) {
  const [name, size] = [values.get("tab"), values.get("dock")];
  if (tabs.some((tab) => tab.dataset.tab === name && !tab.hidden)) pressTab(name);
  resize(SIZES.includes(size) ? size : usualSize());
}

export function offerTab(name, offered) {
  tabs.find((tab) => tab.dataset.tab === name).hidden = !offered;
}
