// Joins the parts of the panel to the office. Each hears of an event in the order of its setting up.

import { keep, kept, setUpAddress } from "./address.js";
import { setUpCircuits } from "./circuits.js";
import { setUpDiagram } from "./diagram.js";
import { openTab, restoreDock, setUpDock } from "./dock.js";
import { byId, setText } from "./dom.js";
import { findThing, isThing, listThings } from "./find.js";
import { keepFocus } from "./focus.js";
import { setUpGraph, showGraph } from "./graph.js";
import { choose, isAwaited, markChosen, members, on, say, start, tell, view } from "./hub.js";
import { setUpInspector } from "./inspector.js";
import { setLabels } from "./labels.js";
import { setUpLegend } from "./legend.js";
import { setUpTrainForm, showLists } from "./lists.js";
import { setUpMachine } from "./machine.js";
import { setUpReach } from "./reach.js";
import { setUpReload } from "./reload.js";
import { forgetScenario, setUpScenario, showScenario } from "./scenario.js";
import { listScenarios, setUpScenarioFiles } from "./scenario-files.js";
import { setUpShare } from "./share.js";
import { setUpStory } from "./story.js";
import { setUpTime } from "./time.js";
import { setUpTiming } from "./timing.js";
import { setUpTour } from "./tour.js";
import { setUpWreck } from "./wreck.js";
import { restoreZoom, setUpZoom } from "./zoom.js";

const TAKES_TEXT = "input:not([type]), [type=text], [type=search], textarea, select";

let hasState = false;

function alarm(text, stale) {
  setText(byId("alarm"), text);
  document.body.classList.toggle("stale", stale);
}

function warning({ broker, troubles }) {
  if (!broker) return "The office has lost the broker. Nothing here is current.";
  const silent = [...members].filter(
    ([name, member]) => member.state !== "up" && name !== "office",
  );
  const names = silent.map(
    ([name, { state }]) => `${name === "trains" ? "the train mover" : name} (${state})`,
  );
  const more = names.length > 6 ? ` and ${names.length - 6} more` : "";
  return names.length ? `No word from ${names.slice(0, 6).join(", ")}${more}` : (troubles[0] ?? "");
}

setUpAddress();
on("hello", (hello) => setLabels(hello.labels));
setUpDiagram();
setUpMachine();
setUpCircuits();
setUpInspector();
setUpTiming();
setUpTime();
setUpReload();
setUpDock();
setUpScenario();
setUpScenarioFiles();
setUpZoom();
setUpReach();
setUpStory();
setUpLegend();
setUpTour();
setUpShare();
setUpWreck();
keepFocus();

on("hello", (hello) => {
  byId("title").textContent = byId("title").title = document.title = hello.title;
  document.body.classList.toggle("view-only", Boolean(hello.viewOnly));
  byId("view-only").hidden = !hello.viewOnly;
  listThings(hello);
  byId("dispatcher-label").hidden = !hello.controls.length;
  setUpTrainForm(hello, say);
  setUpGraph(hello);
  forgetScenario();
});
on("state", (state) => {
  showLists(state);
  showGraph(state);
  if (state.shelf) listScenarios(state.shelf);
  if (state.scenario && !hasState && !kept("tab")) openTab("scenario");
  hasState = true;
  showScenario(state);
  for (const name of ["traffic", "dispatcher"]) {
    byId(name).disabled = state[name] === null;
    if (!isAwaited(name)) byId(name).checked = state[name];
  }
  alarm(warning(state), !state.broker);
});
on("lost", () => alarm("No word from the office. Nothing here is current.", true));
on("choose", (location, part) => {
  keep("at", location);
  keep("part", part);
});
// Choosing a thing may open a tab and move the diagram, so they are restored after it.
on("address", (values) => {
  const [location, part] = [values.get("at"), values.get("part")];
  const isChosen = location === view.chosen?.location && part === view.chosen.part;
  if (isChosen) markChosen();
  else if (isThing(location, part)) choose(location, part);
  restoreDock(values);
  restoreZoom(values);
});

function refuseChange(event) {
  if (!event.target.closest(".view-only :is(.acts, [data-do])")) return;
  event.preventDefault();
  event.stopPropagation();
  tell("This link is view only, so it cannot change the railroad.", true);
}

// On a phone, the header's controls and the statement field are behind a button.
function showMenu(isShown) {
  byId("menu-button").setAttribute("aria-expanded", isShown);
  document.body.toggleAttribute("data-menu", isShown);
}

byId("menu-button").onclick = () => showMenu(!document.body.hasAttribute("data-menu"));
for (const id of ["tour-start", "share-open"])
  byId(id).addEventListener("click", () => showMenu(false));
on("choose", () => showMenu(false));
document.addEventListener("click", refuseChange, true);
document.addEventListener("click", ({ target }) => {
  const [thing, button] = [target.closest("[data-part]"), target.closest("[data-do]")];
  if (thing) choose(thing.dataset.at, thing.dataset.part);
  if (button) say(button.dataset.do);
});
document.addEventListener("keydown", (event) => {
  const field = { "/": "find", ":": "statement" }[event.key];
  if (field && !event.target.matches(TAKES_TEXT)) {
    event.preventDefault();
    showMenu(true);
    byId(field).focus();
  }
});
for (const name of ["traffic", "dispatcher"]) {
  byId(name).onchange = ({ target }) => say(`${name} ${target.checked ? "on" : "off"}`);
}
byId("find").onchange = ({ target }) => {
  if (target.value.trim()) {
    const thing = findThing(target.value);
    if (thing) choose(thing.location, thing.part);
    else tell(`nothing here is called ${target.value}`, true);
  }
  target.value = "";
};
byId("say").onsubmit = (event) => {
  event.preventDefault();
  if (byId("statement").value.trim()) say(byId("statement").value.trim());
  byId("statement").select();
};
start();
