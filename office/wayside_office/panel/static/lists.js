// The lists of trains and faults, and the form that starts a train.

import { byId, doButton, html, setText } from "./dom.js";
import { nameOption, shown } from "./labels.js";

let names = [];
let count = 0;

export function newTrainName() {
  while (names.includes(`T${++count}`));
  return `T${count}`;
}

export function setUpTrainForm(hello, say) {
  const form = byId("new-train");
  const fill = (field, values, ...kinds) =>
    form.elements[field].replaceChildren(...values.map((value) => nameOption(value, ...kinds)));
  fill("kind", hello.kinds);
  fill(
    "road",
    hello.roads.map((road) => road.name),
    "track",
  );
  fill("siding", ["", ...hello.branches], "track");
  fill("goal", ["", ...hello.goals], "exit", "track");
  form.onsubmit = (event) => {
    event.preventDefault();
    const { way, kind, road, siding, goal } = Object.fromEntries(new FormData(form));
    const orders = `${siding && ` take ${siding}`}${goal && ` to ${goal}`}`;
    say(`train ${newTrainName()} start ${way} as ${kind} on ${road}${orders}`);
  };
}

// Rows are kept while their keys last, so that a button is not replaced under the mouse.
function keepRows(parent, keys, build) {
  const rows = new Map([...parent.children].map((row) => [row.dataset.key, row]));
  for (const [key, row] of rows) if (!keys.includes(key)) row.remove();
  for (const key of keys.filter((each) => !rows.has(each))) {
    rows.set(key, build(key));
    parent.appendChild(rows.get(key)).dataset.key = key;
  }
  return rows;
}

export function showLists({ trains, faults, troubles, incidents }) {
  names = trains.map((train) => train.name);
  const orders = ["stop", "start", "reverse", "remove"];
  const rows = keepRows(byId("train-rows"), names, (name) =>
    html(
      "tr",
      {},
      html("td", {}, ...orders.map((order) => doButton(order, `train ${name} ${order}`))),
      html("td"),
    ),
  );
  for (const { name, direction, road, sidings, milepost, mph, doing } of trains) {
    const on = shown("track", sidings[0] ?? road);
    const where = `${direction}ward on ${on}, mile ${milepost.toFixed(1)}`;
    setText(rows.get(name).lastChild, `${name}: ${where}, ${Math.round(mph)} mph, ${doing}`);
  }
  keepRows(byId("fault-rows"), [...new Set([...faults, ...troubles, ...incidents])], (text) =>
    faults.includes(text)
      ? html("li", {}, doButton("Heal", `heal ${text}`), text)
      : html("li", { class: "trouble" }, text),
  );
  setText(byId("fault-count"), `${faults.length + troubles.length || ""}`);
}
