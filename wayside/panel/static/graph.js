// The time-distance chart: each train's milepost against railroad time.

import { byId, clock, html, svg } from "./dom.js";

const KEPT_MS = 2 * 3600e3;
const LEFT_PX = 110;

let roads = [];
let samples = [];

export function setUpGraph(hello) {
  [roads, samples] = [hello.roads, []];
  byId("graph-road").replaceChildren(...roads.map((road) => html("option", {}, road.name)));
}

// One run of points for each train, broken wherever it was not seen.
function strings(road) {
  const runs = [];
  let open = new Map();
  for (const [time, trains] of samples) {
    const next = new Map();
    for (const [name, , way, mile] of trains.filter(
      ([, on, , mile]) => on === road.name && mile >= 0 && mile <= road.miles,
    )) {
      const run = open.get(name) ?? runs[runs.push({ name, way, points: [] }) - 1];
      run.points.push([time, mile]);
      next.set(name, run);
    }
    open = next;
  }
  return runs;
}

export function showGraph({ now, samples: fresh }) {
  samples = [...samples, ...fresh].filter(([time]) => now - time < KEPT_MS);
  const frame = byId("strings");
  if (!frame.clientWidth) return;
  const road = roads.find(({ name }) => name === byId("graph-road").value);
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const start = samples[0]?.[0] ?? now;
  const span = Math.max(now - start, 600e3);
  const x = (time) => LEFT_PX + ((time - start) / span) * (width - LEFT_PX - 50);
  const y = (mile) => 10 + (mile / road.miles) * (height - 30);
  const shapes = [];
  const places = road.sidings.length
    ? road.sidings
    : [
        ["west", 0, 0],
        ["east", road.miles, road.miles],
      ];
  for (const [name, west, east] of places) {
    shapes.push(
      svg("rect", {
        class: "band",
        x: LEFT_PX,
        y: y(west),
        width: x(start + span) - LEFT_PX,
        height: Math.max(1, y(east) - y(west)),
      }),
      svg(
        "text",
        { x: LEFT_PX - 8, y: y((west + east) / 2) + 4, "text-anchor": "end" },
        `${name} ${west.toFixed(1)} mi`,
      ),
    );
  }
  const tick = 60e3 * [1, 2, 5, 10, 20].find((minutes) => span / (60e3 * minutes) <= 10);
  for (let time = Math.ceil(start / tick) * tick; time <= start + span; time += tick) {
    shapes.push(
      svg("path", { class: "rule", d: `M${x(time)},${y(0)}V${y(road.miles)}` }),
      svg("text", { x: x(time), y: height - 5, "text-anchor": "middle" }, clock(time).slice(0, -3)),
    );
  }
  for (const { name, way, points } of strings(road)) {
    const [time, mile] = points.at(-1);
    shapes.push(
      svg("path", {
        class: way > 0 ? "east" : "west",
        "data-train": name,
        d: `M${points.map(([t, m]) => [x(t), y(m)]).join("L")}`,
      }),
      svg("text", { class: "name", x: x(time) + 4, y: y(mile) + 4 }, name),
    );
  }
  frame.replaceChildren(svg("svg", { class: "chart", width, height }, ...shapes));
}
