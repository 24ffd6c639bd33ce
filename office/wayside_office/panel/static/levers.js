// One lever with its plate and lamps, and one toggle.

import { html, setText } from "./dom.js";
import { described, shown } from "./labels.js";

const PLATE_CHARS = 13;
const NUMBER_CHARS = 4;
const LETTERS = { normal: "N", reverse: "R", left: "L", right: "R" };

// A long name has the plate to itself.
function plateText(kind, name) {
  const text = shown(kind, name, PLATE_CHARS);
  return text.length > NUMBER_CHARS ? text : `${text} ${kind.toUpperCase()}`;
}

// `colours` are those of the indication lamps, one over each position. A side that is `unwired`
// has neither letter nor lamp.
export function lever({ location, name, positions: given, unwired = [] }, title, colours, onMove) {
  const positions = given.length === 3 ? ["left", "normal", "right"] : given;
  const inputs = positions.map((value) =>
    html("input", {
      type: "radio",
      name: `${title} ${location}.${name}`,
      value,
      "aria-label": `${title} ${name} ${value}`,
      change: () => {
        set(value);
        onMove(value);
      },
    }),
  );
  const blank = (index) => (unwired.includes(positions[index]) ? "unwired" : "");
  const lamps = colours.map((colour, index) =>
    html("span", { class: `lamp-jewel ${colour} ${blank(index)}` }),
  );
  const notice = html("div", { class: "notice" });
  const element = html(
    "fieldset",
    { class: "lever", "data-lever": name, title: described(`${title} ${name}`) },
    html("div", { class: "plate" }),
    html("div", { class: "number" }, plateText(title, name)),
    html("div", { class: "lamps" }, ...lamps),
    html(
      "div",
      { class: "positions" },
      ...inputs.map((input, index) =>
        blank(index) ? html("span") : html("label", { class: "acts" }, input, LETTERS[input.value]),
      ),
    ),
    html("div", { class: "handle" }),
    html("div", { class: "hub" }),
    notice,
  );

  function set(position) {
    const index = positions.indexOf(position);
    if (index < 0) return;
    inputs[index].checked = true;
    element.dataset.lean =
      index === 0 ? "left" : index === positions.length - 1 ? "right" : "centre";
  }

  return {
    element,
    set,
    get: () => inputs.find((input) => input.checked).value,
    light(lit, text = "") {
      setText(notice, text);
      for (const [index, lamp] of lamps.entries())
        lamp.dataset.lit = lit.includes(positions[index]);
    },
  };
}

export function toggle({ name, kind }) {
  const input = html("input", { type: "checkbox", "aria-label": `${kind} ${name}` });
  return {
    element: html("label", { class: "acts" }, input, kind === "fleet" ? "Fleet" : "Call-on"),
    set(position) {
      input.checked = position === "on";
    },
    get: () => (input.checked ? "on" : "off"),
    light() {},
  };
}
