// Joins the parts of the panel to the office.

import { listLocations, setUpCircuits, showPlan, showStates } from "./circuits.js";
import { showReadings, showTrains } from "./diagram.js";
import { offerTab, openTab, revealDock, setUpDock } from "./dock.js";
import { byId, clock, parseDrawing, setText } from "./dom.js";
import { findThing, listThings } from "./find.js";
import { setUpGraph, showGraph } from "./graph.js";
import { showChoices, showText, showWhy } from "./inspector.js";
import { setLabels } from "./labels.js";
import { revealLever, setUpLeverParts, showLeverParts } from "./lever-parts.js";
import { connect } from "./link.js";
import { setUpTrainForm, showLists } from "./lists.js";
import { buildMachine } from "./machine.js";
import { forgetScenario, setUpScenario, showScenario } from "./scenario.js";
import { listScenarios, setUpScenarioFiles } from "./scenario-files.js";
import { setUpTiming, showTiming } from "./timing.js";
import { panAndZoom } from "./zoom.js";

const members = new Map();
const awaited = [];
const view = { chosen: null, plan: null, charted: [] };
let showMachine = null;
let hasState = false;

function tell(text, bad) {
  byId("outcome").textContent = text;
  byId("outcome").classList.toggle("bad", bad);
}

// Resolves when the office has carried the statement out, or has refused it.
function say(statement) {
  const sent = send({ type: "do", statement });
  tell(sent ? `${statement} …` : `${statement}: not sent, for want of the office`, !sent);
  return new Promise((resolve) => (sent ? awaited.push({ statement, resolve }) : resolve()));
}

function openPlan(location) {
  view.plan = location;
  send({ type: "plan", location });
}

function markChosen() {
  for (const element of document.querySelectorAll("[data-part]")) {
    const { at, part } = element.dataset;
    element.classList.toggle("picked", at === view.chosen?.location && part === view.chosen.part);
  }
}

function choose(location, part) {
  view.chosen = { location, part };
  send({ type: "choose", location, part });
  markChosen();
  revealDock();
  revealLever(location, part);
  if (part === "location" || part.startsWith("relay ")) {
    if (view.plan !== location) openPlan(location);
    openTab("circuits");
  }
}

function setCharted(parts) {
  view.charted = parts;
  send({ type: "chart", parts });
}

const actions = {
  say,
  chart(location, part) {
    setCharted([
      ...view.charted.filter(([at, each]) => at !== location || each !== part),
      [location, part],
    ]);
    tell(`${part} is on the timing chart`, false);
    if (byId("circuits").hidden) openTab("timing");
  },
  explain(location, text) {
    view.chosen = null;
    showText(`Codes held at ${location}`, text);
  },
};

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

const handlers = {
  hello(hello) {
    byId("title").textContent = document.title = hello.title;
    byId("diagram").replaceChildren(parseDrawing(hello.diagram));
    resetZoom();
    members.clear();
    setLabels(hello.labels);
    listThings(hello);
    const hasLevers = hello.controls.length + hello.levers.length > 0;
    offerTab("machine", hasLevers);
    if (!showMachine) openTab(hasLevers ? "machine" : "trains");
    byId("dispatcher-label").hidden = !hello.controls.length;
    showMachine = buildMachine(hello, actions);
    listLocations(hello.locations);
    setUpTrainForm(hello, say);
    setUpGraph(hello);
    forgetScenario();
    if (view.plan) openPlan(view.plan);
    if (view.chosen) send({ type: "choose", ...view.chosen });
    setCharted(view.charted);
  },
  state(state) {
    const changed = new Map(Object.entries(state.members));
    for (const [name, member] of changed) members.set(name, member);
    showReadings(byId("diagram"), changed);
    showTrains(byId("diagram"), state.shapes);
    showMachine(state, members);
    showLists(state);
    showTiming(state);
    showGraph(state);
    if (state.shelf) listScenarios(state.shelf);
    if (state.scenario && !hasState) openTab("scenario");
    hasState = true;
    showScenario(state);
    if (state.plan) showStates(state.plan);
    if (state.why && view.chosen) showWhy(state.why, choose);
    for (const name of ["traffic", "dispatcher"]) {
      byId(name).disabled = state[name] === null;
      if (!awaited.some(({ statement }) => statement.startsWith(name)))
        byId(name).checked = state[name];
    }
    setText(byId("clock"), `${clock(state.now)} ×${state.speed}`);
    alarm(warning(state), !state.broker);
  },
  levers: showLeverParts,
  chosen: (chosen) => showChoices(chosen, actions),
  plan(plan) {
    showPlan(plan);
    markChosen();
  },
  done({ statement, ok, text }) {
    tell(text || `${statement}: done`, !ok);
    const index = awaited.findIndex((each) => each.statement === statement);
    if (index >= 0) awaited.splice(index, 1)[0].resolve();
  },
};

function lost() {
  alarm("No word from the office. Nothing here is current.", true);
  const silent = new Map(
    [...members.keys()].map((name) => [name, { state: "silent", readings: {}, silent: [] }]),
  );
  showReadings(byId("diagram"), silent);
  showStates(null);
  for (const { resolve } of awaited.splice(0)) resolve();
}

const resetZoom = panAndZoom(byId("diagram"));
const send = connect((message) => handlers[message.type](message), lost);
setUpDock((tab) => tab === "circuits" && !view.plan && openPlan(byId("plan-location").value));
setUpCircuits((location) => choose(location, "location"));
setUpTiming(() => setCharted([]));
setUpLeverParts();
setUpScenario();
setUpScenarioFiles();

document.addEventListener("click", ({ target }) => {
  const [thing, button] = [target.closest("[data-part]"), target.closest("[data-do]")];
  if (thing) choose(thing.dataset.at, thing.dataset.part);
  if (button) say(button.dataset.do);
});
document.addEventListener("keydown", (event) => {
  const field = { "/": "find", ":": "statement" }[event.key];
  if (field && !event.target.matches("input:not([type]), select")) {
    event.preventDefault();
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
