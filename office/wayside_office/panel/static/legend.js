// The Legend tab. Each picture is cut from the office's drawings of a specimen district.

import { showTrains } from "./diagram.js";
import { openedTab } from "./dock.js";
import { byId, html, parseDrawing, svg } from "./dom.js";
import { on, send } from "./hub.js";

const [WIDTH, HEIGHT] = [96, 56];

let drawings = null;

// Its paths are drawn just before the signal.
function mastOf({ previousElementSibling: before }) {
  return before.matches(".mast, .absolute") ? [before, ...mastOf(before)] : [];
}

// Each of the next gives a drawing, and the element in it on which its picture is to be centred.

// The diagram with only these parts, in these readings. A signal keeps its mast.
function cut(readings, middleOf = "*") {
  const root = parseDrawing(drawings.diagram);
  const kept = [];
  for (const element of root.querySelectorAll("[data-part]")) {
    const reading = readings[element.dataset.part];
    if (!reading) continue;
    element.dataset.reading = reading;
    if (element.matches(".arm")) element.setAttribute("transform", `rotate(-${reading})`);
    if (element.parentNode === root) kept.push(element);
    if (element.matches(".signal")) kept.push(...mastOf(element));
  }
  if (readings["switch 5"]) kept.push(...root.querySelectorAll(".dark-rail"));
  const group = svg("g", {}, ...[...root.children].filter((child) => kept.includes(child)));
  root.replaceChildren(group);
  return [root, middleOf === "*" ? group : group.querySelector(middleOf)];
}

function train(wrecked) {
  const [root, group] = cut({});
  group.classList.add("trains");
  const line = [0, 64].map((x) => [x, 0]);
  showTrains(root, [{ name: "E1", wrecked, lines: [line] }]);
  return [root, group];
}

function route(state) {
  const [root, rail] = track("clear");
  root.prepend(svg("path", { class: `route ${state}`, d: rail.getAttribute("d") }));
  return [root, rail];
}

// One part of the CTC machine's track model, with these attributes.
function modelled(selector, attributes, middleOf) {
  const root = parseDrawing(drawings.model);
  const part = root.querySelector(selector);
  part.removeAttribute("data-reading");
  for (const [name, value] of Object.entries(attributes)) part.setAttribute(name, value);
  root.replaceChildren(part);
  return [root, middleOf ? part.querySelector(middleOf) : part];
}

function symbol(written, state) {
  const root = parseDrawing(drawings.symbols[written]);
  root.firstChild.dataset.state = state;
  return [root, root.firstChild];
}

function wire(state) {
  const [root] = symbol("B", state);
  root.replaceChildren(svg("path", { class: "run", "data-state": state, d: "M0 0h70" }));
  return [root, root.firstChild];
}

const signal = (reading) => cut({ "signal 3": reading });
const track = (reading) => cut({ "track 3T": reading }, ".rail");
const points = (reading) => cut({ "track 1T": "clear", "switch 5": reading }, ".pivot");
const line = (reading) => cut({ "line HD": reading }, ".tag");
const place = (reading) => cut({ location: reading }, "rect");

// biome-ignore format: one entry to a line
const sections = () => ({
  Signals: [
    [signal("stop"), "Stop.", "A signal is for trains that pass from its foot toward its head."],
    [signal("approach"), "Approach.", "Go on, ready to stop at the next signal."],
    [signal("clear"), "Clear.", "Go on at full speed."],
    [signal("restricting"), "Restricting.", "Creep on, ready to stop short of anything."],
    [signal("diverging-clear"), "Diverging.", "A red rim: the route turns off at a switch."],
    [signal("dark"), "Dark.", "No lamp is lit. A train must take it as stop."],
    [cut({ "signal 1": "stop" }), "Absolute signal.", "It has a heavy foot. No train may pass it at stop."],
    [signal("stop"), "Permissive signal.", "It has a thin foot. A train may stop, and then creep past."],
    [cut({ "signal 7": "approach", "arm 7": "45" }), "Semaphore.", "The arm is level for stop, slanted for approach and upright for clear."],
    [cut({ "signal 3": "stop", "lamp 3G": "lit" }), "Marker.", "G lets a heavy train pass a red without stopping. C calls a train on."],
  ],
  "Track and wires": [
    [track("clear"), "Track circuit.", "A length of track that detects trains. A gap divides it from the next."],
    [track("shunted"), "Occupied.", "Wheels join, or shunt, the two rails."],
    [points("normal"), "Switch, normal.", "The leg that it is not set for is dimmed."],
    [points("reverse"), "Switch, reverse.", "Its dot is yellow, and red while it is not locked."],
    [route("lined"), "Lined route.", "Its switches are locked, and its signal lets a train proceed."],
    [route("timing"), "Running time.", "The signal was taken away, and the route stays locked for a while."],
    [train(false), "Train.", "It points the way that it is going."],
    [train(true), "Wreck.", "The train has collided or derailed."],
    [place("up"), "Location.", "A case of relays beside the track. Click one for its circuits."],
    [place("killed"), "Silent location.", "Nothing is heard from it."],
    [line("plus"), "Line wire.", "It takes current from one location to another: + or \u2212, or 0 for none."],
    [signal("unknown"), "Not known.", "Violet dashes mean that there is no word of this thing."],
  ],
  "The CTC machine": [
    [modelled(".track", { "data-reading": "shunted" }, ".occupancy"), "Track lamp.", "It is red while the track is occupied."],
    [modelled(".repeater", { "data-shows": "lined" }), "Signal lamp.", "Green for proceed and red for stop. It blinks while time runs."],
    [modelled(".traffic", { "data-traffic": "out" }), "Traffic arrow.", "The direction in which this track has been given to trains."],
    [modelled(".switch", { class: "switch disagrees" }, ".pivot"), "Out of correspondence.", "A switch blinks while it does not lie as its lever asks."],
  ],
  Circuits: [
    [wire("plus"), "Current flows.", "It goes from left to right."],
    [wire("minus"), "Current is reversed.", "It goes from right to left."],
    [wire("dead"), "No current.", "The circuit is open somewhere."],
    [symbol("B", "plus"), "Battery.", "A circuit runs from B to N. BX and NX are alternating current."],
    [symbol("(HR)", "plus up"), "Relay, up.", "Current in its coil has picked it up. P marks a polar relay."],
    [symbol("(NR)", "dead down"), "Relay, down.", "With no current, it has dropped."],
    [symbol("(HRP)", "dead up"), "Slow relay.", "A bar below means slow to drop. A bar above means slow to pick up."],
    [symbol("(TE)", "dead down"), "Time element.", "It picks up only after a set time."],
    [symbol("HRP", "plus closed"), "Front contact.", "Closed, as here, while the relay that it names is up."],
    [symbol("/HRP", "dead open"), "Back contact.", "Open, as here, while that relay is up, and closed while it is down."],
    [symbol("HR normal", "plus closed"), "Polar contact.", "Closed by one direction of current in its relay: N or R."],
    [symbol("lever 2 normal", "plus closed"), "Lever contact.", "Closed while the lever is in this position."],
    [symbol("switch 5 normal", "plus closed"), "Switch contact.", "Closed while the switch lies this way."],
    [symbol("arm 7 40..90", "plus closed"), "Arm contact.", "Closed while the semaphore is between these angles."],
    [symbol("code 5 normal", "dead open"), "Code contact.", "Closed for a moment by an order from the CTC machine."],
    [symbol("(1GE)", "plus"), "Lamp.", "It has rays while it is lit."],
    [symbol("(motor 5 normal)", "dead"), "Motor.", "It moves a switch or a semaphore arm."],
    [symbol("(line HD)", "plus"), "Line out.", "A pair of wires to another location."],
    [symbol("line HD", "plus"), "Line in.", "A wire from another location."],
    [symbol("HRP", "dead closed faulty"), "Fault.", "Red marks a part that has been broken on purpose."],
  ],
});

// Frames a drawing that is on the page, and keeps it from being taken for a part of the railroad.
function frame([root, middle]) {
  const { x, y, width, height } = middle.getBBox();
  const k =
    middle === root.firstChild ? Math.max(0.75, (width + 6) / WIDTH, (height + 6) / HEIGHT) : 1;
  const box = [x + (width - k * WIDTH) / 2, y + (height - k * HEIGHT) / 2, k * WIDTH, k * HEIGHT];
  root.setAttribute("viewBox", box.join(" "));
  root.setAttribute("aria-hidden", true);
  for (const title of root.querySelectorAll("title")) title.remove();
  for (const part of root.querySelectorAll("[data-part]")) part.removeAttribute("data-part");
}

// Pictures can be measured only while they are shown.
function showLegend() {
  if (openedTab() !== "legend" || byId("legend").firstChild) return;
  if (!drawings) return void send({ type: "legend" });
  if (!byId("legend").offsetParent) return;
  const entry = ([[picture], name, text]) =>
    html("div", {}, html("dt", {}, picture), html("dd", {}, html("b", {}, name), ` ${text}`));
  for (const [title, entries] of Object.entries(sections())) {
    byId("legend").append(html("h2", {}, title), html("dl", {}, ...entries.map(entry)));
    for (const [picture] of entries) frame(picture);
  }
}

export function setUpLegend() {
  new ResizeObserver(showLegend).observe(byId("legend"));
  on("hello", showLegend);
  on("legend", (message) => {
    drawings = message;
    showLegend();
  });
}
