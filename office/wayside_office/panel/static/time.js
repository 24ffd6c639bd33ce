// The railroad's clock, and the controls of time.
//
// In virtual time they work the railroad itself, for every browser. On a live district they only
// choose the recent moment that this browser is shown.

import { byId, clock, html, setText } from "./dom.js";
import { choose, on, send } from "./hub.js";
import { listenForKeys } from "./time-keys.js";

const SPEEDS = [0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100];
const MOST_UNANSWERED = 4;
const SCRUBBER_KEYS_MS = { ArrowLeft: -1e3, ArrowRight: 1e3, PageDown: -60e3, PageUp: 60e3 };

let isVirtual = false;
let time = null;
let unanswered = 0;
// Where the scrubber has been put, while that has not been sent; and where it was last sent.
let [wanted, sought] = [null, null];
let isDragging = false;

function ask(order) {
  if (send({ type: isVirtual ? "time" : "look", ...order })) unanswered += 1;
}

function press(button) {
  if (unanswered < MOST_UNANSWERED) ask({ press: button });
}

function togglePause() {
  if (!time) return;
  // A long wait or skip is stopped too, though the clock is paused for it.
  time.paused = !time.paused || (Boolean(time.hurrying) && wanted === null && sought === null);
  ask({ press: time.paused ? "pause" : "run" });
}

function seek(ms) {
  wanted = ms;
  if (sought !== null && unanswered) return;
  [sought, wanted] = [Math.round(ms), null];
  ask({ seek_ms: sought });
}

function answered() {
  unanswered = Math.max(unanswered - 1, 0);
  if (unanswered) return;
  sought = null;
  if (wanted !== null) seek(wanted);
}

function backToNow() {
  wanted = null;
  if (isVirtual) seek(time.end_ms);
  else ask({ press: "run" });
  byId("time-pause").focus();
}

function button(id, sign, words, title, click) {
  const parts = [html("span", { "aria-hidden": "true" }, sign), html("span", {}, words)];
  return html("button", { id: `time-${id}`, "aria-label": words, title, click }, ...parts);
}

function scrubber() {
  const release = () => {
    isDragging = false;
  };
  return html("input", {
    id: "time-scrubber",
    type: "range",
    "aria-label": "Railroad time",
    input: ({ target }) => seek(Number(target.value)),
    pointerdown: () => {
      isDragging = true;
    },
    pointerup: release,
    pointercancel: release,
    blur: release,
    keydown: (event) => {
      if (!(event.key in SCRUBBER_KEYS_MS)) return;
      event.preventDefault();
      event.target.value = Number(event.target.value) + SCRUBBER_KEYS_MS[event.key];
      seek(Number(event.target.value));
    },
  });
}

function virtualControls() {
  const change = ({ target: { value } }) => ask({ speed: Number(value) || value });
  return [
    button("back", "◁", "Last relay", "Back to the last relay's move ( , )", () => press("back")),
    button("step", "▷", "Next relay", "On to the next relay's move ( . )", () => press("step")),
    button("skip", "▷▷", "Next event", "On to the next change on the diagram ( > )", () =>
      press("skip"),
    ),
    html("select", { id: "time-speed", "aria-label": "Speed", change }),
  ];
}

const liveControls = () => [
  button("back", "◁◁", "Last event", "Show the change before ( , )", () => press("back")),
  button("skip", "▷▷", "Next event", "Show the change after ( . )", () => press("skip")),
];

function build(hello) {
  [isVirtual, time, unanswered, wanted, sought] = [hello.virtual, null, 0, null, null];
  const kind = `${hello.virtual} ${hello.viewOnly}`;
  if (byId("time").dataset.kind === kind) return;
  byId("time").dataset.kind = kind;
  const title = isVirtual ? "Pause or run ( space )" : "The railroad runs on meanwhile ( space )";
  const controls = [
    button("pause", "", "", title, togglePause),
    ...(isVirtual ? virtualControls() : liveControls()),
    scrubber(),
  ];
  const back = html("button", { id: "time-now", click: backToNow }, "Back to now");
  for (const control of isVirtual ? [...controls, back] : []) {
    control.classList.add("acts");
    control.disabled = hello.viewOnly;
  }
  const file = { href: "api/time/scenario", download: "saved.scenario" };
  byId("time").replaceChildren(
    ...controls,
    back,
    isVirtual ? html("a", { id: "time-save", ...file }, "Save as scenario") : "",
    html(
      "div",
      { id: "time-signs" },
      html("b", { id: "time-earlier" }),
      html("output", { id: "time-line" }),
    ),
  );
}

function showSpeed() {
  const select = byId("time-speed");
  const numbers = [...new Set([...SPEEDS, Number(time.speed) || 1])].sort((a, b) => a - b);
  const values = [...numbers, "fastest"].map(String);
  if (`${[...select.options].map(({ value }) => value)}` !== `${values}`) {
    select.replaceChildren(
      ...values.map((value) => html("option", { value }, Number(value) ? `×${value}` : "Fastest")),
    );
  }
  if (select.value !== `${time.speed}` && select.dataset.shown !== `${time.speed}`) {
    select.value = time.speed;
  }
  select.dataset.shown = time.speed;
}

function showPause() {
  const [pause, run] = isVirtual ? ["Pause", "Run"] : ["Hold the picture", "Follow the railroad"];
  const isHeld = time.paused && !(time.hurrying && sought === null);
  const [sign, words] = byId("time-pause").children;
  setText(sign, isHeld ? "▶\ufe0e" : "❚❚");
  setText(words, isHeld ? run : pause);
  byId("time-pause").setAttribute("aria-label", words.textContent);
}

function span(ms) {
  if (ms < 1000) return `${ms} ms`;
  return ms < 120e3 ? `${Math.round(ms / 1000)} s` : `${Math.round(ms / 60e3)} min`;
}

function showEarlier(now) {
  const isEarlier = isVirtual ? now < time.end_ms : time.paused;
  const ago = span(time.end_ms - now);
  document.body.classList.toggle("earlier", isEarlier);
  const [sign, meaning] = isVirtual
    ? [`Rewound ${ago}.`, "What you do here replaces what came after."]
    : [`Not now: ${ago} ago.`, "The railroad is running on."];
  setText(byId("time-earlier"), isEarlier ? `${sign} ${time.text ? "" : meaning}` : "");
}

function show(state) {
  // An answer that is still to come would undo what the user has just pressed.
  time = { ...state.time, paused: unanswered && time ? time.paused : state.time.paused };
  const [slider, { now }] = [byId("time-scrubber"), state];
  const fraction = time.paused && isVirtual ? `.${String(now % 1000).padStart(3, "0")}` : "";
  const pace = time.paused ? (isVirtual ? "paused" : "held") : `×${state.speed}`;
  setText(byId("clock"), `${clock(now)}${fraction} ${pace}`);
  if (!isDragging && sought === null) {
    Object.assign(slider, { min: time.start_ms, max: time.end_ms, value: now });
  }
  slider.setAttribute("aria-valuetext", clock(now));
  setText(byId("time-line"), time.text);
  showPause();
  showEarlier(now);
  if (isVirtual) showSpeed();
}

export function setUpTime() {
  on("hello", build);
  on("state", show);
  on("time", ({ location, part }) => {
    answered();
    if (part) choose(location, part);
  });
  on("done", ({ statement }) => statement || answered());
  const click = (id) => byId(id)?.click();
  listenForKeys({
    " ": () => click("time-pause"),
    ",": () => click("time-back"),
    ".": () => click(isVirtual ? "time-step" : "time-skip"),
    ">": () => click("time-skip"),
  });
}
