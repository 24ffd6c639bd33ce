// A location's circuit plan. The office draws it and works out what is live; this shows that.

import { openTab } from "./dock.js";
import { byId, parseDrawing } from "./dom.js";
import { choose, markChosen, on, send } from "./hub.js";
import { nameOption } from "./labels.js";

function filter() {
  const wanted = byId("plan-filter").value.trim().toLowerCase();
  for (const figure of byId("figures").children) {
    figure.toggleAttribute("hidden", !figure.textContent.toLowerCase().includes(wanted));
  }
}

function listLocations(locations) {
  byId("plan-location").replaceChildren(...locations.map((name) => nameOption(name, "location")));
}

function showPlan({ location, figures }) {
  byId("plan-location").value = byId("figures").dataset.location = location;
  byId("figures").replaceChildren(...figures.map(parseDrawing));
  filter();
}

// Only what has changed is given. With null, nothing is known.
function showStates(states) {
  for (const element of byId("figures").querySelectorAll("[data-id]")) {
    const state = states ? states[element.dataset.id] : "unknown";
    if (state) element.dataset.state = state;
  }
}

export function setUpCircuits() {
  let opened = null;
  const open = (location) => {
    opened = location;
    send({ type: "plan", location });
  };
  byId("plan-location").onchange = (event) => choose(event.target.value, "location");
  byId("plan-filter").oninput = filter;
  on("hello", (hello) => {
    listLocations(hello.locations);
    if (opened) open(opened);
  });
  on("plan", (plan) => {
    showPlan(plan);
    markChosen();
  });
  on("state", (state) => state.plan && showStates(state.plan));
  on("lost", () => showStates(null));
  on("tab", (tab) => tab === "circuits" && !opened && open(byId("plan-location").value));
  on("choose", (location, part) => {
    if (part !== "location" && !part.startsWith("relay ")) return;
    if (opened !== location) open(location);
    openTab("circuits");
  });
}
