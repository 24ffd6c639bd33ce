// The Share dialog: a link to this view, which holds no token, and the links for other devices.

import { viewLink } from "./address.js";
import { byId, html, setText } from "./dom.js";

const ONLY_HERE =
  "Only this computer can open the panel. For a tablet or a phone, start Wayside with --host 0.0.0.0.";

function copyable(label, link) {
  const field = html("input", { readonly: "", value: link, "aria-label": label });
  // The newer clipboard is not offered to a page that came by plain HTTP from another computer.
  const click = ({ target }) => {
    field.select();
    setText(target, document.execCommand("copy") ? "Copied" : "Copy it by hand");
    target.focus();
  };
  return html("div", { class: "link" }, field, html("button", { click }, "Copy"));
}

const pictured = (label, { link, picture }) => [
  html("img", { src: picture, alt: `QR code: ${label}` }),
  copyable(label, link),
];

// The full link is folded away, as this page may be on a screen that visitors can see.
const deviceLinks = ({ full, viewOnly }) => [
  html("h3", {}, "View only, for visitors"),
  ...pictured("View-only link", viewOnly),
  html(
    "details",
    {},
    html("summary", {}, "Full control, for people you trust"),
    ...pictured("Full link", full),
  ),
];

function otherDevices(offers) {
  if (!offers.length) return [html("p", {}, ONLY_HERE)];
  const shown = html("div", {}, ...deviceLinks(offers[0]));
  if (offers[0].isLocal) return [shown, html("p", {}, ONLY_HERE)];
  if (offers.length === 1) return [shown];
  const change = ({ target }) =>
    shown.replaceChildren(...deviceLinks(offers[target.selectedIndex]));
  const menu = html(
    "select",
    { change },
    ...offers.map(({ origin }) => html("option", {}, origin)),
  );
  return [shown, html("label", {}, "If a link does not answer, try another address: ", menu)];
}

async function fetchLinks() {
  try {
    const response = await fetch("links");
    if (response.ok) return otherDevices(await response.json());
    return [html("p", {}, await response.text())];
  } catch {
    return [html("p", {}, "No word from the office.")];
  }
}

async function open() {
  const devices = html("div");
  byId("share-links").replaceChildren(
    html("h3", {}, "This view"),
    html("p", {}, "It works for anyone who can already open the panel, and holds no token."),
    copyable("Link to this view", viewLink()),
    devices,
  );
  byId("share").showModal();
  if (!document.body.matches(".view-only")) devices.append(...(await fetchLinks()));
}

export function setUpShare() {
  byId("share-open").onclick = open;
  byId("share").onclose = () => byId("share-links").replaceChildren();
}
