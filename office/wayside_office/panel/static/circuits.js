// The Circuits tab. The office draws the circuits and works out what is live; this shows that.
//
// A *place* is what the tab shows: a location, with one `part` or else all of its circuits that
// have some `words`, or a `source` file. It may name a circuit to scroll to (`around`), and a part
// to `mark` there. The trail is the places that the user has been to.

import { keep } from "./address.js";
import { locationPage, partPage, showReadings, sourcePage } from "./circuit-pages.js";
import { openTab } from "./dock.js";
import { byId, html } from "./dom.js";
import { choose, markChosen, on, send, view } from "./hub.js";
import { nameOption } from "./labels.js";

const MOST_IN_TRAIL = 200;
const WIDTH_STEP = 20;
const PADDING = 28;
const TYPING_MS = 200;
// To choose one of these anywhere shows it here. A track or switch is often chosen to work it
// while a circuit is being watched, so those are shown only from their own symbols.
const FOLLOWED = ["location", "relay", "polar", "line", "lamp", "arm"];

const button = (id, text, label, click) =>
  html("button", { id, title: label, "aria-label": label, click }, text);
const back = button("plan-back", "◀", "Back", () => step(-1));
const forward = button("plan-forward", "▶", "Forward", () => step(1));
const menu = html("select", { id: "plan-location", "aria-label": "Location" });
const whole = button("plan-whole", "All", "All circuits of the location", showWhole);
whole.append(html("span", {}, " circuits"));
const filter = html("input", {
  id: "plan-filter",
  placeholder: "Only circuits that name…",
  "aria-label": "Filter circuits",
  maxlength: 200,
});
const printer = button("plan-print", "Print", "Print the circuits of the location", () =>
  open(`sheets?${new URLSearchParams({ location: menu.value })}`, "_blank", "noopener"),
);
const page = html("div", { id: "figures", tabindex: -1 });

let trail = [];
let index = -1;
let serial = 0;
let width = 0;
let locations = [];
// The place that is drawn, which is behind the trail while an answer is awaited.
let drawn = null;
let needsScroll = false;
let live = new Map();
// A place that was reached from this tab. Its part is chosen once drawn, so the inspector follows.
let toChoose = null;
let isChoosing = false;

const here = () => trail[index];
const room = () => Math.floor((page.clientWidth - PADDING) / WIDTH_STEP) * WIDTH_STEP;

function ask() {
  const { location, part, words, around, source } = here();
  if (room() > 0) width = room();
  const wanted = { location, part, words, around, file: source?.file, width: width || undefined };
  send({ type: "plan", serial: ++serial, ...wanted });
  if (filter.value.trim() !== (words ?? "")) filter.value = words ?? "";
  showPlace();
}

function showPlace() {
  const { location, part, words, around, source } = here();
  menu.value = location;
  // They are never disabled, as a disabled button loses the focus.
  back.ariaDisabled = index === 0;
  forward.ariaDisabled = index === trail.length - 1;
  whole.ariaPressed = !part && !source && !words;
  keep("plan", location);
  keep("circuit", part);
  keep("number", around || "");
  keep("source", source && `${source.file}:${source.line}`);
}

const nameOf = ({ location, part, words, around, source }) =>
  JSON.stringify([location, part || "", words || "", around || 0, source]);

// As a share of the whole, so that it holds at another width.
function noteScroll() {
  if (drawn && page.clientHeight && !needsScroll) drawn.scroll = page.scrollTop / page.scrollHeight;
}

function go(place) {
  noteScroll();
  if (here() && nameOf(here()) === nameOf(place)) trail[index] = place;
  else {
    trail = [...trail.slice(0, index + 1), place].slice(-MOST_IN_TRAIL);
    index = trail.length - 1;
  }
  ask();
}

// A source file keeps the part that it was reached from, so that a link to it does too.
function follow(place) {
  const part = place.location === here().location ? here().part : "";
  go(place.source ? { ...place, part } : place);
  toChoose = here();
}

// On a phone the inspector would take the plan's room, so it follows only while it is open.
const hasInspector = () => byId("inspector").clientHeight > 0;

function chooseInPlace(location, part) {
  isChoosing = true;
  choose(location, part);
  isChoosing = false;
}

function step(by) {
  if (!trail[index + by]) return;
  noteScroll();
  index += by;
  ask();
  toChoose = here();
}

function showWhole() {
  if (!here()) return;
  const { location, part } = here();
  const figures = [...page.querySelectorAll("figure")];
  const own = figures.filter((each) => each.dataset.location === location);
  const figure = own.find((each) => each.querySelector(".marked")) ?? own[0];
  const around = part ? Number(figure?.dataset.number ?? 0) : 0;
  go({ location, around, mark: part });
}

function mark({ location, part, around, mark: other }) {
  const isAround = ({ dataset }) => dataset.location === location && dataset.number === `${around}`;
  const figure = [...page.querySelectorAll("figure")].find(isAround);
  const symbols = (root, subject) =>
    [...root.querySelectorAll("[data-subject]")].filter((each) => each.dataset.subject === subject);
  let marked = symbols(page, part).filter((each) => !each.matches(".contact"));
  if (other && figure) {
    const all = symbols(figure, other);
    const wanted = all.filter((each) => each.matches(".contact") === Boolean(part));
    marked = wanted.length ? wanted : all;
  }
  for (const symbol of marked) symbol.classList.add("marked");
}

// It scrolls this tab alone, and no further than it must to show the mark in its circuit.
function scrollToMark() {
  needsScroll = !page.clientHeight;
  if (needsScroll) return;
  page.scrollTop = Math.round((drawn.scroll ?? 0) * page.scrollHeight);
  const marked = page.querySelector(".marked");
  const listing = page.querySelector(".listing");
  if (listing && marked) {
    const from = marked.getBoundingClientRect().top - listing.getBoundingClientRect().top;
    listing.scrollTop += from - listing.clientHeight / 3;
  } else if (drawn.scroll === undefined) {
    const numbered = drawn.around > 1 && page.querySelector(`[data-number="${drawn.around}"]`);
    const figure = marked?.closest("figure") ?? numbered;
    if (!figure) return;
    const frame = page.getBoundingClientRect();
    const under = (element) => element.getBoundingClientRect().bottom + 8 - frame.bottom;
    const covered = byId("plan-share")?.parentNode.offsetHeight ?? 0;
    const top = figure.getBoundingClientRect().top - frame.top - covered;
    if (under(figure) > 0) page.scrollTop = Math.max(top, under(marked ?? figure.firstChild));
  }
}

function build(place, answer) {
  const { location, words, source } = place;
  if (answer.source) return sourcePage(location, answer.source, source.line, follow);
  const lacked = source?.file ?? (answer.part ? "" : place.part);
  const note = lacked ? [html("p", { class: "hint" }, `There is no ${lacked} here.`)] : [];
  Object.assign(place, { part: answer.part, source: undefined });
  if (answer.part) return [...note, ...partPage(location, answer, follow)];
  return [...note, ...locationPage(location, answer, words, follow)];
}

function showAnswer(answer) {
  live = new Map();
  if (answer.serial !== serial) return;
  const focused = page.contains(document.activeElement) && document.activeElement;
  drawn = here();
  page.replaceChildren(...build(drawn, answer));
  page.dataset.location = drawn.location;
  page.dataset.shows = answer.source ? "source" : answer.part ? "part" : "location";
  live = new Map([...page.querySelectorAll("[data-id]")].map((each) => [each.dataset.id, each]));
  showStates(answer.states);
  showReadings(page, true);
  showPlace();
  mark(drawn);
  if (toChoose === drawn && answer.part && hasInspector())
    chooseInPlace(answer.sections.at(-1).location, answer.part);
  toChoose = null;
  markChosen();
  scrollToMark();
  if (focused) {
    const next =
      (focused.id === "plan-share" && byId(focused.id)) ||
      page.querySelector(".symbol.marked, .listing") ||
      page;
    next.focus({ preventScroll: true });
  }
}

// Only what has changed is given.
function showStates(states) {
  for (const [id, state] of Object.entries(states)) {
    if (live.has(id)) live.get(id).dataset.state = state;
  }
}

function restore(values) {
  const location = values.get("plan");
  if (!locations.includes(location)) return;
  // The chosen part is restored from the address too, and must not take the place of this.
  isChoosing = true;
  queueMicrotask(() => {
    isChoosing = false;
  });
  const [, file, line] = /^(.+):(\d{1,9})$/s.exec(values.get("source")) ?? [];
  const around = /^\d{1,9}$/.test(values.get("number")) ? Number(values.get("number")) : 0;
  const place = { location, part: values.get("circuit") ?? "", around };
  const wanted = file ? { ...place, source: { file, line: Number(line) } } : place;
  if (here() && nameOf({ ...here(), words: "" }) === nameOf(wanted)) return;
  if (file && !here()) [trail, index] = [[place], 0];
  go(wanted);
}

// The tab first shows what is chosen, even if that is a signal, track or switch.
function begin() {
  if (!locations.length) return;
  const { location, part } = view.chosen ?? {};
  if (!locations.includes(location)) go({ location: locations[0] });
  else go({ location, part: part === "location" ? "" : part });
}

function setUpControls() {
  let typing;
  const bar = html("div", { class: "bar" }, back, forward, menu, whole, filter, printer);
  byId("circuits").replaceChildren(bar, page);
  menu.onchange = () => choose(menu.value, "location");
  filter.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      if (here()?.words) trail.splice(index--);
      go({ location: menu.value, words: filter.value.trim() });
    }, TYPING_MS);
  };
  page.onclick = (event) => {
    const symbol = event.target.closest("[data-subject]");
    if (!symbol) return;
    event.stopPropagation();
    const { subject, at, part } = symbol.dataset;
    if (hasInspector() || subject === here().part) chooseInPlace(at, part);
    go({ location: symbol.closest("figure").dataset.location, part: subject });
  };
  page.onkeydown = (event) => {
    if (event.key !== "Enter" || !event.target.matches("[data-subject]")) return;
    event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  };
  new ResizeObserver(() => {
    if (room() <= 0) return;
    if (!here()) begin();
    else if (room() !== width) {
      noteScroll();
      if (here().part || here().mark) here().scroll = undefined;
      ask();
    } else if (needsScroll) scrollToMark();
  }).observe(page);
}

export function setUpCircuits() {
  setUpControls();
  on("hello", (hello) => {
    locations = hello.locations;
    menu.replaceChildren(...locations.map((name) => nameOption(name, "location")));
    const remains = ({ location }) => locations.includes(location);
    index = trail.slice(0, index + 1).filter(remains).length - 1;
    trail = trail.filter(remains);
    if (index < 0) trail = [];
    noteScroll();
    if (here()) ask();
    else if (room() > 0) begin();
  });
  on("address", restore);
  on("plan", showAnswer);
  on("state", (state) => {
    showStates(state.plan ?? {});
    showReadings(page, true);
  });
  on("lost", () => {
    for (const element of live.values()) element.dataset.state = "unknown";
    showReadings(page, false);
  });
  on("choose", (location, part) => {
    const [kind, name] = part.split(" ");
    if (isChoosing || !FOLLOWED.includes(kind) || !locations.includes(location)) return;
    openTab("circuits");
    go({ location, part: name ? `${kind === "polar" ? "relay" : kind} ${name}` : "" });
  });
}
