// The time-distance chart: each train's place on one road against railroad time.

import { byId, clock, svg } from "./dom.js";
import { nameOption } from "./labels.js";

const KEPT_MS = 2 * 3600e3;
const LABEL_PX = 13;
const LETTER_PX = 7;

let roads = [];
let kept = [];
let samples = [];

export function setUpGraph(hello) {
  roads = hello.roads;
  byId("graph-road").replaceChildren(...roads.map((road) => nameOption(road.name, "track")));
}

// One run of points for each train, broken wherever it was not seen, changed its direction or
// came round to the start of a loop.
function strings(road) {
  const runs = [];
  let open = new Map();
  for (const [time, trains] of samples) {
    const next = new Map();
    for (const [name, , way, share] of trains.filter(([, on]) => on === road.name)) {
      let run = open.get(name);
      if (run?.way !== way || way * (share - run.points.at(-1)[1]) < 0) {
        run = { name, way, points: [] };
        runs.push(run);
      }
      run.points.push([time, share]);
      next.set(name, run);
    }
    open = next;
  }
  return runs;
}

// After a rewind the later samples are kept, but not drawn.
export function showGraph({ now, samples: fresh, samplesAnew }) {
  kept = [...(samplesAnew ? [] : kept), ...fresh].filter(([time]) => now - time < KEPT_MS);
  samples = kept.filter(([time]) => time <= now);
  const frame = byId("strings");
  if (!frame.clientWidth) return;
  const road = roads.find(({ name }) => name === byId("graph-road").value);
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const left = 16 + LETTER_PX * Math.max(...road.places.map(([label]) => label.length));
  const start = samples[0]?.[0] ?? now;
  const span = Math.max(now - start, 600e3);
  const x = (time) => left + ((time - start) / span) * (width - left - 50);
  const y = (share) => 10 + share * (height - 30);
  const shapes = [];
  let labelled = -Infinity;
  for (const [label, west, east] of road.places) {
    shapes.push(
      svg("rect", {
        class: "band",
        x: left,
        y: y(west),
        width: x(start + span) - left,
        height: Math.max(1, y(east) - y(west)),
      }),
    );
    const middle = y((west + east) / 2);
    if (middle - labelled >= LABEL_PX) {
      shapes.push(svg("text", { x: left - 8, y: middle + 4, "text-anchor": "end" }, label));
      labelled = middle;
    }
  }
  const tick = 60e3 * [1, 2, 5, 10, 20].find((minutes) => span / (60e3 * minutes) <= 10);
  for (let time = Math.ceil(start / tick) * tick; time <= start + span; time += tick) {
    shapes.push(
      svg("path", { class: "rule", d: `M${x(time)},${y(0)}V${y(1)}` }),
      svg("text", { x: x(time), y: height - 5, "text-anchor": "middle" }, clock(time).slice(0, -3)),
    );
  }
  const runs = strings(road);
  for (const { name, way, points } of runs) {
    shapes.push(
      svg("path", {
        class: way > 0 ? "east" : "west",
        "data-train": name,
        d: `M${points.map(([t, m]) => [x(t), y(m)]).join("L")}`,
      }),
    );
  }
  for (const [name, [time, share]] of new Map(runs.map((run) => [run.name, run.points.at(-1)]))) {
    shapes.push(svg("text", { class: "name", x: x(time) + 4, y: y(share) + 4 }, name));
  }
  frame.replaceChildren(svg("svg", { class: "chart", width, height }, ...shapes));
}
