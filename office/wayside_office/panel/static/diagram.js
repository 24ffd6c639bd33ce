// Keeps a drawing in step with the field: each part's reading, and the trains.

import { byId, parseDrawing, svg } from "./dom.js";
import { members, on } from "./hub.js";
import { described } from "./labels.js";
import { setUpSemaphores } from "./semaphores.js";

export function reading(member, location, part) {
  if (!member) return "unknown";
  if (part === "location") return member.state;
  const [kind, name] = part.split(" ");
  const wire = { line: `line/${name}`, track: `rails/${location}` }[kind];
  return member.silent.includes(wire) ? "silent" : (member.readings[part] ?? "unknown");
}

export function showReadings(root, members) {
  for (const element of root.querySelectorAll("[data-part]")) {
    const { at, part } = element.dataset;
    if (members.has(at)) {
      const now = reading(members.get(at), at, part);
      if (element.dataset.reading === now) continue;
      element.dataset.reading = now;
      if (element.matches(".signal"))
        element.querySelector("title").textContent = `${described(part)}: ${now}`;
    }
  }
}

function trainShape({ name, wrecked, lines }) {
  const [[x0, y0], [x, y]] = lines.at(-1).slice(-2);
  // The name lies along the head of the train, and is never upside down.
  const way = x >= x0 ? 1 : -1;
  const degrees = (Math.atan2(way * (y - y0), way * (x - x0)) * 180) / Math.PI;
  return svg(
    "g",
    { class: wrecked ? "train wrecked" : "train", "data-train": name },
    ...lines.map((line) => svg("path", { class: "body", d: `M${line.join("L")}` })),
    svg(
      "g",
      { transform: `translate(${x} ${y}) rotate(${degrees})` },
      svg("path", { class: "nose", d: `M${-way / 2},-6.5l${7 * way},6.5l${-7 * way},6.5z` }),
      svg("text", { x: -2 * way, y: 4, "text-anchor": way > 0 ? "end" : "start" }, name),
    ),
  );
}

export function showTrains(root, shapes) {
  root
    .querySelector(".trains")
    .replaceChildren(...shapes.filter((shape) => shape.lines.length).map(trainShape));
}

export function setUpDiagram() {
  on("hello", (hello) => byId("diagram").replaceChildren(parseDrawing(hello.diagram)));
  on("state", (state) => {
    showReadings(byId("diagram"), new Map(Object.entries(state.members)));
    showTrains(byId("diagram"), state.shapes);
  });
  on("lost", () => {
    const silent = { state: "silent", readings: {}, silent: [] };
    const all = new Map([...members.keys()].map((name) => [name, silent]));
    for (const id of ["diagram", "machine"]) showReadings(byId(id), all);
  });
  setUpSemaphores();
}
