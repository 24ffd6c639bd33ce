// The CTC machine, and the levers of manned plants. A CTC lever does nothing until it is coded.

import { offerTab, openTab } from "./dock.js";
import { byId, html, setText } from "./dom.js";
import { emit, members, on, say } from "./hub.js";
import { described, shown } from "./labels.js";
import { revealLever, setUpLeverParts, showLeverParts } from "./lever-parts.js";
import { lever, toggle } from "./levers.js";
import { setUpLining } from "./lining.js";
import { proceeds, setUpTrackModels } from "./track-models.js";

function byLocation(items) {
  const groups = new Map();
  for (const item of items) groups.set(item.location, [...(groups.get(item.location) ?? []), item]);
  return groups;
}

function signalLamps(readings, signals) {
  const shown = signals.map(([, name, way]) => [readings[`signal ${name}`], way]);
  const sides = shown
    .filter(([aspect]) => proceeds(aspect))
    .map(([, way]) => (way > 0 ? "right" : "left"));
  return sides.length || shown.some(([aspect]) => !aspect) ? sides : ["normal"];
}

// The positions whose last relay is up: a switch in correspondence, or a signal that has cleared.
function carriedOut({ done }, readings) {
  return Object.keys(done).filter((position) => readings[`relay ${done[position]}`] === "up");
}

function indication(part, readings, signals, alone) {
  if (part.kind === "switch") {
    const lies = readings[`switch ${part.name}`];
    return lies in part.done ? carriedOut(part, readings).filter((each) => each === lies) : [lies];
  }
  if (part.works?.length) return signalLamps(readings, part.works);
  if (alone || !Object.keys(part.done).length) return signalLamps(readings, signals);
  const sides = carriedOut(part, readings);
  return sides.length || !readings[`signal ${signals[0]?.[1]}`] ? sides : ["normal"];
}

// What a lever has to say besides its lamps.
function notice(part, lit, readings, leftS) {
  if (leftS !== undefined) return `running time ${leftS}\u00a0s`;
  const known = part.kind === "switch" && `switch ${part.name}` in readings;
  return known && !lit.includes(part.coded) ? "out of correspondence" : "";
}

// One button codes a control point that has one signal lever. With more, each lever has its own,
// or to code one would ask again for signals that their trains have long since passed.
function columns(location, parts) {
  const levers = parts.filter((part) => part.isLever);
  if (levers.filter((part) => part.kind === "signal").length < 2) return [[location, parts]];
  const leverOf = (part) =>
    part.isLever
      ? part
      : (levers.find(({ kind, name }) => kind === "signal" && part.name.slice(0, -1) === name) ??
        part);
  const heads = [...new Set(parts.map(leverOf))];
  return heads.map((head) => [
    `${location} ${head.name}`,
    parts.filter((part) => leverOf(part) === head),
  ]);
}

function column(title, parts, say) {
  function code() {
    const sent = parts.filter((part) => part.kind !== "call-on" || part.get() === "on");
    say(`code ${sent.map((part) => `${part.key} ${part.get()}`).join(", ")}`);
    for (const part of parts) if (part.kind === "call-on") part.set("off");
  }

  const elements = (isLever) => parts.filter((p) => p.isLever === isLever).map((p) => p.element);
  const button = html(
    "button",
    { class: "code-button acts", "aria-label": `Code ${title}`, click: code },
    "CODE",
  );
  return html(
    "div",
    { class: "column" },
    html("div", { class: "row" }, ...elements(true)),
    html("div", { class: "under" }, html("div", { class: "toggles" }, ...elements(false)), button),
  );
}

// Those of a location's signals that a lever clears, each with the side that does so.
function signalsWorked(worked, { location, name }, signals) {
  const own = worked.filter(([at, each]) => at === location && each === name);
  return own.flatMap(([, , position, part]) =>
    signals
      .filter(([, signal]) => part === `signal ${signal}`)
      .map(([at, signal]) => [at, signal, position === "right" ? 1 : -1]),
  );
}

function showCorrespondence(plant, name, agrees) {
  plant
    .querySelector(`.model [data-part="switch ${CSS.escape(name)}"]`)
    ?.classList.toggle("disagrees", !agrees);
}

function controlPoint(location, controls, signals, { say, explain }) {
  const colours = { switch: ["green", "amber"], signal: ["green", "red", "green"] };
  const switchFirst = controls.toSorted((a, b) => (b.kind === "switch") - (a.kind === "switch"));
  const parts = switchFirst.map((control) => ({
    ...control,
    key: `${location}.${control.name}`,
    isLever: control.kind in colours,
    ...(colours[control.kind]
      ? lever(control, control.kind, colours[control.kind], () => {})
      : toggle(control)),
  }));
  const groups = columns(location, parts);
  const held = html("button", {
    class: "held",
    title: "Show all of it",
    click: () => explain(location, held.dataset.all),
  });
  return {
    location,
    body: [
      html("div", { class: "row" }, ...groups.map(([title, own]) => column(title, own, say))),
      held,
    ],
    show(state, readings, runningTime) {
      for (const part of parts) {
        if (state.leverParts) part.works = signalsWorked(state.leverParts.parts, part, signals);
        if (part.coded !== state.levers[part.key]) part.set(state.levers[part.key]);
        part.coded = state.levers[part.key];
        part.element.classList.toggle("uncoded", part.get() !== part.coded);
        const leftS = runningTime.get(part.key);
        const lit = indication(part, readings, signals, groups.length === 1);
        const text = notice(part, lit, readings, leftS);
        // The red lamp stays dark until the time has run.
        part.light(leftS === undefined ? lit : lit.filter((each) => each !== "normal"), text);
        if (part.kind === "switch") showCorrespondence(held.parentNode, part.name, !text);
      }
      const causes = parts
        .filter((part) => state.held[part.key])
        .map((part) => [part.name, state.held[part.key]]);
      held.dataset.all = causes
        .map(([name, cause]) => `Lever ${name} was held:\n${cause}`)
        .join("\n");
      setText(
        held,
        causes.map(([name, cause]) => `${name} held: ${cause.split("\n")[0]}`).join("; "),
      );
    },
  };
}

function mannedPlant(location, specs, { say }) {
  const slow = html("input", { type: "checkbox" });
  const levers = specs.map((spec) => {
    const own = { name: spec.name, pulling: false };
    const pull = async (position) => {
      own.pulling = true;
      await say(`lever ${location}.${spec.name} ${position}${slow.checked ? " over 5s" : ""}`);
      own.pulling = false;
    };
    const colours = spec.positions.length === 3 ? ["amber", "green", "amber"] : ["green", "amber"];
    return Object.assign(own, lever(spec, "lever", colours, pull));
  });
  return {
    location,
    body: [
      html("div", { class: "row" }, ...levers.map((each) => each.element)),
      html("div", { class: "under" }, html("label", {}, slow, "Pull slowly")),
    ],
    show(_state, readings) {
      for (const each of levers) {
        const position = readings[`lever ${each.name}`];
        each.light([position]);
        // A lever that the locking refuses springs back.
        if (!each.pulling) each.set(position);
      }
    },
  };
}

export function buildMachine(hello, actions) {
  const signalsAt = (location) => hello.signals.filter(([at]) => at === location);
  const controls = hello.controls.map((control) => ({
    ...control,
    unwired: hello.unwired
      .filter(([at, name]) => at === control.location && name === control.name)
      .map(([, , side]) => side),
  }));
  let runningTime = new Map();
  const plants = [
    ...[...byLocation(controls)].map(([at, controls]) =>
      controlPoint(at, controls, signalsAt(at), actions),
    ),
    ...[...byLocation(hello.levers)].map(([at, levers]) => mannedPlant(at, levers, actions)),
  ];
  for (const plant of plants) {
    plant.element = html(
      "div",
      { class: "plant", "data-plant": plant.location },
      html(
        "h3",
        { title: described(`location ${plant.location}`) },
        html("span", {}, shown("location", plant.location)),
      ),
      html("div", { class: "model-board", "data-location": plant.location }),
      ...plant.body,
    );
  }
  byId("machine").replaceChildren(...plants.map((plant) => plant.element));
  return (state, members) => {
    // Where both directions of a lever are running time, the longer is shown.
    const times = state.runningTime?.toSorted((a, b) => a[2] - b[2]);
    if (times) runningTime = new Map(times.map(([at, name, leftS]) => [`${at}.${name}`, leftS]));
    for (const plant of plants) {
      const member = members.get(plant.location);
      plant.element.classList.toggle("silent", member.state !== "up");
      plant.show(state, member.readings, runningTime);
    }
  };
}

export function setUpMachine() {
  const explain = (location, text) => emit("text", `Codes held at ${location}`, text);
  let show = null;
  on("hello", (hello) => {
    const hasLevers = hello.controls.length + hello.levers.length > 0;
    offerTab("machine", hasLevers);
    if (!show) openTab(hasLevers ? "machine" : "trains");
    show = buildMachine(hello, { say, explain });
  });
  on("state", (state) => {
    show(state, members);
    if (state.leverParts) showLeverParts(state.leverParts);
  });
  on("choose", revealLever);
  setUpLeverParts();
  setUpTrackModels();
  setUpLining();
  byId("machine").addEventListener(
    "wheel",
    ({ currentTarget: machine, target, deltaY, ctrlKey }) => {
      const scrolls = (each) => each && each.scrollHeight > each.clientHeight;
      if (!ctrlKey && ![machine, target.closest(".model-board")].some(scrolls))
        machine.scrollLeft += deltaY;
    },
    { passive: true },
  );
}
