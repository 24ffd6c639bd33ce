// The tabs in the lower part of the page.

import { byId } from "./dom.js";

const tabs = [...document.querySelectorAll("[data-tab]")];
const SIZES = ["small", "large", "closed"];
const USUAL_SIZES = { circuits: "large", timing: "large", graph: "large", scenario: "medium" };

export function openTab(name) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab.dataset.tab === name);
    byId(tab.dataset.tab).hidden = tab.dataset.tab !== name;
  }
  byId("dock").dataset.size = USUAL_SIZES[name] ?? "small";
}

export function setUpDock(onOpen) {
  for (const tab of tabs) {
    tab.onclick = () => {
      openTab(tab.dataset.tab);
      onOpen(tab.dataset.tab);
    };
  }
  const { dataset } = byId("dock");
  byId("dock-size").onclick = () => {
    dataset.size = SIZES[(SIZES.indexOf(dataset.size) + 1) % SIZES.length];
  };
}

export function revealDock() {
  if (byId("dock").dataset.size === "closed") byId("dock").dataset.size = "small";
}

export function offerTab(name, offered) {
  tabs.find((tab) => tab.dataset.tab === name).hidden = !offered;
}
