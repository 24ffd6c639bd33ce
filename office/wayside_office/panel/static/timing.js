// The timing chart: chosen relays and lines against railroad time.

import { openTab } from "./dock.js";
import { byId, html, svg } from "./dom.js";
import { on, send, tell } from "./hub.js";

const NAMES_PX = 190;
const ROW_PX = 34;
// How high each reading is drawn, from 0 to 1. Any other reading is written as a word.
const LEVELS = { up: 1, moving: 0.5, down: 0, lit: 1, flashing: 0.5, plus: 1, dead: 0.5, minus: 0 };
const STEPPED = ["relay", "line", "lamp"];

let charted = [];
let traces = [];
let now = 0;
let pausedAt = null;

const span = () => Number(byId("timing-span").value);
const end = () => pausedAt ?? now;

function row({ location, part, changes }, top, x, start) {
  const shapes = [svg("text", { class: "name", x: 10, y: top + 18 }, `${location} ${part}`)];
  const stepped = STEPPED.includes(part.split(" ")[0]);
  let before = null;
  changes.forEach(([time, reading], index) => {
    const until = Math.min(changes[index + 1]?.[0] ?? now, end());
    if (until < start || time > end()) return;
    const [left, right] = [x(Math.max(time, start)), x(until)];
    const level = reading === "unknown" ? 0.5 : stepped ? (LEVELS[reading] ?? 0) : 0;
    const y = top + 26 - 18 * level;
    const rise = stepped ? (before ?? y) : top + 8;
    shapes.push(
      svg("path", {
        class: reading === "unknown" ? "doubt" : "",
        d: `M${left},${rise}V${y}H${right}`,
      }),
    );
    const ended = index > 0 && index + 1 < changes.length;
    const text = ended
      ? `${reading} ${((changes[index + 1][0] - time) / 1000).toFixed(2)} s`
      : reading;
    if (right - left > 7 * text.length + 6) {
      shapes.push(svg("text", { x: left + 4, y: level === 1 ? y + 12 : y - 3 }, text));
    }
    before = y;
  });
  return shapes;
}

function draw() {
  const frame = byId("traces");
  if (!frame.clientWidth) return;
  if (!traces.length) {
    frame.replaceChildren(
      html("p", { class: "hint" }, "Click a relay, line, track or signal, then “Chart”."),
    );
    return;
  }
  const [width, height] = [frame.clientWidth, ROW_PX * traces.length + 20];
  const start = end() - span();
  const x = (time) => NAMES_PX + ((time - start) / span()) * (width - NAMES_PX - 24);
  const ticks = Array.from({ length: 11 }, (_, n) => [
    svg("path", { class: "rule", d: `M${x(start + (n * span()) / 10)},16V${height}` }),
    svg(
      "text",
      { x: x(start + (n * span()) / 10), y: 11, "text-anchor": "middle" },
      `${((n - 10) * span()) / 10000} s`,
    ),
  ]);
  const rows = traces.flatMap((trace, index) => row(trace, 16 + ROW_PX * index, x, start));
  const mode = svg(
    "text",
    { x: 10, y: 11 },
    pausedAt === null ? "live" : `held, ${Math.round((now - pausedAt) / 1000)} s ago`,
  );
  frame.replaceChildren(
    svg("svg", { class: "chart", width, height }, mode, ...ticks.flat(), ...rows),
  );
}

// Holds the chart with the next or previous change at its middle.
function step(way) {
  const middle = pausedAt === null ? now : pausedAt - span() / 2;
  const times = traces.flatMap((trace) => trace.changes.slice(1).map(([time]) => time));
  const beyond = times.filter((time) => way * (time - middle) > span() / 20);
  if (beyond.length) pausedAt = (way > 0 ? Math.min(...beyond) : Math.max(...beyond)) + span() / 2;
  draw();
}

function setCharted(parts) {
  charted = parts;
  send({ type: "chart", parts });
}

function chart(location, part) {
  const others = charted.filter(([at, each]) => at !== location || each !== part);
  setCharted([...others, [location, part]]);
  tell(`${part} is on the timing chart`, false);
  if (byId("circuits").hidden) openTab("timing");
}

export function setUpTiming() {
  on("hello", () => setCharted(charted));
  on("chart", chart);
  on("state", showTiming);
  byId("timing-before").onclick = () => step(-1);
  byId("timing-after").onclick = () => step(1);
  byId("timing-live").onclick = () => {
    pausedAt = null;
  };
  byId("timing-clear").onclick = () => setCharted([]);
}

function showTiming(state) {
  traces = state.traces ?? traces;
  if (state.chartNow < now) pausedAt = null;
  now = state.chartNow;
  draw();
}
