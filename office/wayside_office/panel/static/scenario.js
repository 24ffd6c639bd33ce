// Shows the open scenario's lines and how far it has been played, and works its buttons.

import { pressTab } from "./dock.js";
import { byId, clock, html, setText } from "./dom.js";
import { on } from "./hub.js";
import { post } from "./scenario-files.js";
import { MARKS, narrate } from "./scenario-narration.js";

const BADGES = { preparing: "▶", playing: "▶", paused: "(paused)" };
const BUTTONS = {
  Play: "Plays on, and pauses if something fails",
  Pause: "Holds back the next action. Trains and timers run on.",
  Step: "One action, and the expectations after it",
  Stop: "Leaves the railroad as it is",
};
const LONG_WAIT_MS = 1000;

const waitNote = html("span", { id: "scenario-wait" });
let rows = [];
let caution = "";
let script = { name: "", lines: [] };
let results = [];
let current = null;

function showLines({ name, lines, caution: text }) {
  caution = text;
  script = { name, lines };
  rows = lines.map(({ statement, comment }, index) =>
    html(
      "li",
      { "data-line": index + 1 },
      html("span", { class: "mark" }),
      html(
        "div",
        {},
        ...(statement ? [html("code", {}, statement)] : []),
        html("span", { class: "narration" }, comment),
        html("pre"),
      ),
    ),
  );
  setText(byId("scenario-name"), name);
  const own = byId("scenario-own");
  own.value = [...own.options].some(({ value }) => value === name) ? name : "";
  byId("scenario-lines").replaceChildren(...rows);
  byId("scenario-lines").scrollTop = 0;
}

// Keeps the lines above in sight too, as they hold the narration and the last outcome.
function reveal(row) {
  const list = byId("scenario-lines");
  list.scrollTop = row.offsetTop + row.offsetHeight - 0.7 * list.clientHeight;
}

function showOutcomes(outcomes) {
  results = outcomes;
  const byRow = new Map(outcomes.map((outcome) => [rows[outcome.line - 1], outcome]));
  for (const row of rows) {
    const { mark = "", text = "" } = byRow.get(row) ?? {};
    row.dataset.mark = mark;
    setText(row.firstChild, MARKS[mark] ?? "");
    setText(row.querySelector("pre"), text);
  }
}

function showWait(waiting) {
  if (!waiting || waiting.ms < LONG_WAIT_MS || !current) {
    waitNote.remove();
    return;
  }
  const { elapsed_ms: elapsed, ms, until } = waiting;
  const limit = until ? `, for at most ${clock(ms)}` : ` of ${clock(ms)}`;
  waitNote.replaceChildren(
    ...(until ? [] : [html("progress", { value: elapsed, max: ms })]),
    `waiting: ${clock(elapsed)}${limit}`,
  );
  current.querySelector("code").after(waitNote);
}

function summary({ state, line, runs_on: runsOn }) {
  const count = (wanted) => results.filter(({ mark }) => mark === wanted).length;
  const tally = `${count("held")} held, ${count("failed")} failed`;
  return {
    ready: rows.length ? "Ready" : "",
    preparing: "Resetting the railroad…",
    playing: `Playing line ${line}${runsOn ? "" : ", then pausing"}: ${tally}`,
    paused: `Paused before line ${line}: ${tally}`,
    finished: `Finished: ${tally}`,
    stopped: `Stopped: ${tally}`,
  }[state];
}

function showButtons({ state, runs_on: runsOn }) {
  const underWay = state in BADGES;
  const usable = {
    play: !(underWay && runsOn),
    pause: underWay && runsOn,
    step: !underWay || state === "paused",
    stop: underWay,
  };
  // A button that was truly disabled would lose the focus.
  for (const button of document.querySelectorAll("[data-press]"))
    button.setAttribute("aria-disabled", !(rows.length && usable[button.dataset.press]));
  byId("scenario-watch").hidden = !rows.length;
  byId("scenario-hint").hidden = rows.length > 0;
  byId("scenario-warning").hidden = !rows.length || (underWay && state !== "preparing");
}

// An office that has started again has no scenario, or not the same one.
export function forgetScenario() {
  showLines({ name: "", lines: [], caution: "" });
  results = [];
}

export function showScenario({ scenario, outcomes, player }) {
  if (scenario) showLines(scenario);
  if (scenario || outcomes) showOutcomes(outcomes ?? []);
  const row = rows[player.line - 1] ?? null;
  const moved = row !== current;
  if (moved) {
    current?.removeAttribute("aria-current");
    row?.setAttribute("aria-current", "step");
    current = row;
  }
  showWait(player.waiting);
  showButtons(player);
  narrate(script, results, player, summary(player));
  setText(byId("scenario-state"), summary(player));
  setText(byId("scenario-notes"), [caution, ...player.notes].filter(Boolean).join("\n"));
  setText(byId("scenario-badge"), BADGES[player.state] ?? "");
  if (moved || outcomes?.length) {
    const last = rows[outcomes?.at(-1)?.line - 1];
    const failed = outcomes?.findLast(({ mark }) => mark === "failed");
    const shown = row ?? rows[failed?.line - 1] ?? last;
    if (shown) reveal(shown);
  }
}

function playerButton([name, title]) {
  const press = name.toLowerCase();
  const click = ({ target }) =>
    target.getAttribute("aria-disabled") === "true" || post("api/scenario/player", { press });
  return html("button", { class: "acts", "data-press": press, title, click }, name);
}

export function setUpScenario() {
  for (const player of document.querySelectorAll(".player"))
    player.append(...Object.entries(BUTTONS).map(playerButton));
  byId("scenario-watch").onclick = () => {
    pressTab("circuits");
    byId("narration").querySelector("button").focus();
  };
  // Lines cannot be scrolled while they are hidden.
  on("opened", (tab) => tab === "scenario" && current && reveal(current));
}
