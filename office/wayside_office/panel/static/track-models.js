// The track model over each plant's levers, and the lined routes, which the diagram shows too.

import { reading, showReadings } from "./diagram.js";
import { byId, parseDrawing, setText, svg } from "./dom.js";
import { markChosen, members, on } from "./hub.js";

// Every other reading of a signal is a proceed aspect.
const NOT_PROCEED = [undefined, "unknown", "dark", "stop"];
const TRAFFIC = {
  in: "Traffic is toward this control point",
  out: "Traffic is away from this control point",
  free: "Either end may ask for this track",
  neither: "Neither end may send a train yet",
  unknown: "The direction of traffic is not known",
};

let lined = [];
let traffic = {};

export const proceeds = (aspect) => !NOT_PROCEED.includes(aspect);
const boards = () => [...byId("machine").querySelectorAll(".model-board")];

function mount(models) {
  let tallest = 0;
  for (const board of boards()) {
    if (!Object.hasOwn(models, board.dataset.location)) continue;
    const drawing = parseDrawing(models[board.dataset.location]);
    const { width, height } = drawing.viewBox.baseVal;
    drawing.style.setProperty("--width", width);
    drawing.style.setProperty("--height", height);
    tallest = Math.max(tallest, height);
    board.replaceChildren(drawing);
  }
  byId("dock").style.setProperty("--tallest-model", tallest);
  showReadings(byId("machine"), members);
  markChosen();
}

function showRoutes() {
  const path = (route, line) =>
    svg("path", { class: `route ${route.state}`, "data-from": route.signal, d: line });
  byId("diagram")
    .querySelector(".routes")
    .replaceChildren(...lined.map((route) => path(route, route.diagram)));
  for (const board of boards()) {
    const own = lined.filter((route) => route.location === board.dataset.location);
    board.querySelector(".routes")?.replaceChildren(...own.map((each) => path(each, each.model)));
  }
}

function showTraffic() {
  for (const arrows of byId("machine").querySelectorAll(".traffic")) {
    const way = Object.hasOwn(traffic, arrows.dataset.mast) ? traffic[arrows.dataset.mast] : "";
    arrows.dataset.traffic = way;
    setText(arrows.querySelector("title"), TRAFFIC[way] ?? "");
  }
}

function showRepeaters() {
  const states = new Map(lined.map(({ signal, state }) => [`signal ${signal}`, state]));
  for (const lamp of byId("machine").querySelectorAll(".repeater")) {
    const { at, part } = lamp.dataset;
    const aspect = reading(members.get(at), at, part);
    const shows = states.get(part) ?? (proceeds(aspect) ? "lined" : aspect);
    if (lamp.dataset.shows !== shows) lamp.dataset.shows = shows;
  }
}

// A model that is too large for its board is scrolled to the part.
export function revealOnModel(location, part) {
  const board = boards().find((each) => each.dataset.location === location);
  const element = board?.querySelector(`[data-part="${CSS.escape(part)}"]`);
  if (!element) return;
  const [own, frame] = [element, board].map((each) => each.getBoundingClientRect());
  const beyond = (low, high) =>
    own[low] < frame[low] || own[high] > frame[high]
      ? (own[low] + own[high] - frame[low] - frame[high]) / 2
      : 0;
  board.scrollBy(beyond("left", "right"), beyond("top", "bottom"));
}

export function setUpTrackModels() {
  on("choose", revealOnModel);
  on("hello", () => {
    [lined, traffic] = [[], {}];
  });
  on("state", (state) => {
    [lined, traffic] = [state.lined ?? lined, state.trafficArrows ?? traffic];
    if (state.models) mount(state.models);
    if (state.models || state.lined) showRoutes();
    if (state.models || state.trafficArrows) showTraffic();
    showReadings(byId("machine"), new Map(Object.entries(state.members)));
    showRepeaters();
  });
  on("lost", () => {
    for (const route of document.querySelectorAll(".routes .route")) route.remove();
  });
}
