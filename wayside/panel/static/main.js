import { showReadings, showTrains } from "./diagram.js";
import { byId, html, parseDrawing, setText } from "./dom.js";
import { connect } from "./link.js";

function alarm(text, stale) {
  setText(byId("alarm"), text);
  document.body.classList.toggle("stale", stale);
}

const handlers = {
  hello({ title, diagram }) {
    byId("title").textContent = document.title = title;
    byId("diagram").replaceChildren(parseDrawing(diagram));
  },
  state(state) {
    showReadings(byId("diagram"), new Map(Object.entries(state.members)));
    showTrains(byId("diagram"), state.shapes);
    alarm(state.broker ? "" : "The office has lost the broker", !state.broker);
    const trains = state.trains.map((t) => `${t.name}: ${t.mph} mph, ${t.doing}`);
    const notes = [...state.troubles, ...state.incidents, ...trains];
    byId("notes").replaceChildren(...notes.map((text) => html("li", {}, text)));
  },
};

connect((message) => handlers[message.type](message), () => alarm("No word from the office", true));
