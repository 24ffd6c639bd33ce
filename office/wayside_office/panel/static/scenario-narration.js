// Tells the open scenario beside the other tabs: its latest comment, and the last few statements.

import { openedTab } from "./dock.js";
import { byId, html, setText } from "./dom.js";
import { on } from "./hub.js";

export const MARKS = { done: "done", held: "✓ held", failed: "✗ failed" };
const MOST_LINES = 4;

let isWanted = false;
let told = "";

const isComment = (line) => Boolean(line?.comment) && !line.statement;

// The last run of comment lines before line number `at`, and the index at which it ends.
function commentBefore(lines, at) {
  const end = lines.slice(0, at).findLastIndex(isComment) + 1;
  const start = lines.slice(0, end).findLastIndex((line) => !isComment(line)) + 1;
  const comments = lines.slice(start, end).map(({ comment }) => comment);
  return { text: comments.join(" "), end };
}

function place() {
  byId("narration").hidden = !isWanted || openedTab() === "scenario";
}

export function narrate({ name, lines }, outcomes, { state, line }, summary) {
  isWanted = lines.length > 0 && state !== "stopped";
  place();
  // While it is paused, the circuits show what the last statement did, so that is what is told.
  const last = outcomes.at(-1)?.line;
  const first = lines.findIndex(({ statement }) => statement) + 1;
  const { text, end } = commentBefore(lines, (state === "playing" ? line : last) || first);
  const row = (number, mark, label, reason) => {
    const { statement, comment } = lines[number - 1];
    return [mark, label, [statement, comment, reason].filter(Boolean).join("\n")];
  };
  const rows = outcomes
    .filter((outcome) => outcome.line > end)
    .slice(-MOST_LINES)
    .map((outcome) => row(outcome.line, outcome.mark, MARKS[outcome.mark], outcome.text));
  const hasNext = lines[line - 1] && line !== last && ["playing", "paused"].includes(state);
  if (hasNext) rows.push(row(line, "", state === "playing" ? "now" : "next"));
  else if (state === "ready") rows.push(["", "Ready. Play and Step first reset the railroad.", ""]);
  else rows.push(["", summary, ""]);

  setText(byId("narration-name"), name.replace(/\.scenario$/, ""));
  setText(byId("narration-text"), text);
  if (told === JSON.stringify(rows)) return;
  told = JSON.stringify(rows);
  byId("narration-lines").replaceChildren(
    ...rows.map(([mark, label, said]) =>
      html("li", { "data-mark": mark }, html("b", {}, `${label} `), said),
    ),
  );
}

on("opened", place);
