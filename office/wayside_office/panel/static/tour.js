// A short tour, in a bar of its own that covers nothing. It is offered until it is taken or refused.

import { openedTab, pressTab } from "./dock.js";
import { byId, setText } from "./dom.js";

const SEEN = "wayside-tour";
const OFFER = "New to Wayside? A short tour shows you round.";

const tab = (name) => document.querySelector(`[data-tab="${name}"]`);

const STEPS = [
  {
    marks: "field",
    text: "This is the railroad. Signals stand beside the track, and a track turns red under a train. Drag to move it, and pinch or turn the wheel to zoom.",
  },
  {
    marks: "side",
    text: "Click or tap a signal now. The page says why it shows what it does. Click a track, and Shunt puts a pretend train on it.",
  },
  {
    tab: "circuits",
    text: "Relays decide what every signal shows. These are their circuits, live: a wire is lit while it carries current. Click a relay to ask why it is up or down.",
  },
  {
    tab: "machine",
    text: "These levers ask for switches and signals. The relays refuse whatever is not safe. On a CTC machine, set the levers and press Code, or click a signal on the diagram and then its exit.",
  },
  {
    tab: "scenario",
    text: "A scenario is a lesson that works the railroad step by step. Choose one, and press Watch the circuits to read its narration beside them.",
  },
  {
    tab: "story",
    text: "Story says what this district is and what to try, and Legend explains every symbol. The Tour button brings this tour back.",
  },
];

let steps = [];
let index = -1;
let tabBefore = null;

// A browser may be set to refuse all storage.
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function mark(element) {
  document.querySelector(".toured")?.classList.remove("toured");
  element?.classList.add("toured");
}

function showButtons(onward, away) {
  byId("tour").hidden = false;
  byId("tour-back").hidden = index < 1;
  byId("tour-end").hidden = !away;
  setText(byId("tour-on"), onward);
  setText(byId("tour-end"), away);
}

function go(to) {
  index = to;
  const step = steps[index];
  if (step.tab) pressTab(step.tab);
  mark(step.tab ? tab(step.tab) : byId(step.marks));
  setText(byId("tour-text"), `${index + 1} of ${steps.length}. ${step.text}`);
  if (index + 1 < steps.length) showButtons("Go on", "End the tour");
  else showButtons("Finish", "");
  if (!document.activeElement.matches("#tour button:not([hidden])")) byId("tour-on").focus();
}

function begin() {
  steps = STEPS.filter((step) => !step.tab || !tab(step.tab).hidden);
  tabBefore = openedTab();
  go(0);
}

function end() {
  withStorage((storage) => storage.setItem(SEEN, "seen"));
  mark(null);
  byId("tour").hidden = true;
  byId(byId("tour-start").offsetParent ? "tour-start" : "menu-button").focus();
  index = -1;
}

function leave() {
  if (index >= 0 && tabBefore) pressTab(tabBefore);
  end();
}

export function setUpTour() {
  byId("tour-start").onclick = begin;
  byId("tour-back").onclick = () => go(index - 1);
  byId("tour-on").onclick = () => {
    if (index < 0) begin();
    else if (index + 1 < steps.length) go(index + 1);
    else end();
  };
  byId("tour-end").onclick = leave;
  byId("tour").addEventListener("keydown", ({ key }) => key === "Escape" && leave());
  if (withStorage((storage) => storage.getItem(SEEN))) return;
  setText(byId("tour-text"), OFFER);
  showButtons("Take the tour", "No thanks");
}
