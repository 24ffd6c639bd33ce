// Offers to reload a district whose files have changed, and shows what came of that.

import { byId, html, setText } from "./dom.js";
import { isAwaited, on, say, tell } from "./hub.js";

export function setUpReload() {
  const headline = html("b");
  const details = html("pre", { tabindex: 0, role: "group", "aria-label": "Details" });
  const reload = html("button", { id: "reload-now", class: "acts", click: ask }, "Reload");
  const dismiss = html("button", { id: "reload-dismiss", click: putAway }, "Dismiss");
  const bar = byId("reload");
  bar.append(html("div", { role: "status" }, headline, details), reload, dismiss);

  let latest = null;
  let dismissed = "";
  // The outcome of a reload is no news to a page opened since, or after the next edit.
  let reloadsSeen = null;

  function ask() {
    if (!latest.busy && !isAwaited("reload")) say("reload");
  }

  function putAway() {
    dismissed = JSON.stringify(latest);
    reloadsSeen = latest.reloads;
    show(latest);
    byId("diagram").focus();
  }

  function show(files) {
    const isOutcome = !files.headline && files.reloads > reloadsSeen;
    const [outcome, ...warnings] = files.outcome.split("\n");
    const hadFocus = document.activeElement === reload;
    setText(headline, isOutcome ? outcome : files.headline);
    setText(details, isOutcome ? warnings.join("\n") : files.details);
    bar.dataset.kind = isOutcome ? "done" : files.bad ? "bad" : "changed";
    bar.hidden = !(isOutcome || files.headline) || dismissed === JSON.stringify(files);
    details.hidden = !details.textContent;
    reload.hidden = !files.offered;
    // A button that is disabled would lose the focus.
    reload.setAttribute("aria-disabled", files.busy);
    if (hadFocus && reload.hidden) dismiss.focus();
  }

  on("state", ({ files }) => {
    // An office that has just restarted has not yet heard from the keeper.
    if (!files) return;
    if (latest && files.reloads > latest.reloads) tell("reload: done", false);
    reloadsSeen = Math.min(reloadsSeen ?? files.reloads, files.reloads);
    if (files.headline && !files.busy) reloadsSeen = files.reloads;
    if (JSON.stringify(files) !== dismissed) dismissed = "";
    latest = files;
    show(files);
  });
}
