// A location's circuit plan. The office draws it and works out what is live; this shows that.

import { byId, parseDrawing } from "./dom.js";
import { nameOption } from "./labels.js";

function filter() {
  const wanted = byId("plan-filter").value.trim().toLowerCase();
  for (const figure of byId("figures").children) {
    figure.toggleAttribute("hidden", !figure.textContent.toLowerCase().includes(wanted));
  }
}

export function setUpCircuits(open) {
  byId("plan-location").onchange = (event) => open(event.target.value);
  byId("plan-filter").oninput = filter;
}

export function listLocations(locations) {
  byId("plan-location").replaceChildren(...locations.map((name) => nameOption(name, "location")));
}

export function showPlan({ location, figures }) {
  byId("plan-location").value = byId("figures").dataset.location = location;
  byId("figures").replaceChildren(...figures.map(parseDrawing));
  filter();
}

// Only what has changed is given. With null, nothing is known.
export function showStates(states) {
  for (const element of byId("figures").querySelectorAll("[data-id]")) {
    const state = states ? states[element.dataset.id] : "unknown";
    if (state) element.dataset.state = state;
  }
}
