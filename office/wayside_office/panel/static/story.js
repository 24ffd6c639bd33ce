// The Story tab: what the district is, and what to try on it.

import { openedTab, openTab } from "./dock.js";
import { byId, html } from "./dom.js";
import { on } from "./hub.js";
import { post } from "./scenario-files.js";

let story = [];
let file = "";
let scenarios = [];

function openScenario(name) {
  post("api/scenario", { name });
  openTab("scenario");
  byId("scenario").querySelector(".player button").focus();
}

// A node is a text, or a tag's name followed by nodes. The name of a scenario opens it.
function build(node) {
  if (typeof node === "string") return node;
  const [tag, ...children] = node;
  const name = `${children[0]}`.replace(/(\.scenario)?$/, ".scenario");
  if (tag !== "code" || !scenarios.includes(name)) return html(tag, {}, ...children.map(build));
  const click = () => openScenario(name);
  return html("button", { class: "acts", title: "Open this scenario", click }, children[0]);
}

function showStory() {
  if (openedTab() !== "story" || byId("story").firstChild) return;
  const none = `This district has no story yet. Write one in ${file}, beside its district file, or as a comment at the top of that file.`;
  const parts = story.length ? story.map(build) : [html("p", {}, none)];
  byId("story").append(html("article", {}, ...parts));
}

export function setUpStory() {
  on("hello", (hello) => {
    const isFirst = !file;
    ({ story, storyFile: file } = hello);
    byId("story").replaceChildren();
    if (isFirst && story.length && openedTab() !== "machine") openTab("story");
  });
  on("state", ({ shelf }) => {
    if (!shelf) return;
    scenarios = shelf.own;
    byId("story").replaceChildren();
    showStory();
  });
  on("opened", showStory);
}
