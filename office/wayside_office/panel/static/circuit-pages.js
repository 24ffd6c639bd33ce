// Builds what the Circuits tab shows, from the office's answer. `go` takes the place to go to.

import { html, parseDrawing, setText } from "./dom.js";
import { members } from "./hub.js";
import { described } from "./labels.js";

const SOURCE_REACH = 1500;
const LOAD_WORDS = { relay: "Coil", lever: "Lock", arm: "Winding" };

const link = (text, click, more = {}) => html("button", { class: "link", click, ...more }, text);

function sourceLink(location, source, go, isShort) {
  if (!source) return "";
  const open = () => go({ location, source: { file: source.file, line: source.line } });
  const title = `${source.name}:${source.line}`;
  return link(isShort ? `line ${source.line}` : title, open, { class: "link source", title });
}

function figure(location, { number, title, purpose, source, fuse, drawing }, go) {
  const picture = parseDrawing(drawing);
  for (const symbol of picture.querySelectorAll("[data-subject]")) {
    const what = symbol.classList.contains("contact") ? "contact " : "";
    symbol.setAttribute("tabindex", 0);
    symbol.setAttribute("role", "link");
    symbol.setAttribute("aria-label", what + symbol.querySelector("title").textContent);
  }
  const caption = html(
    "figcaption",
    {},
    html("b", {}, number ? html("span", { class: "number" }, `${number}`) : "", title),
    html("strong", { class: "short", "data-id": fuse }, "short circuit"),
    sourceLink(location, source, go),
    html("p", {}, purpose),
  );
  return html(
    "figure",
    { "data-number": number ?? 0, "data-location": location },
    caption,
    picture,
  );
}

function section({ location, heading, figures }, part, go) {
  const head = heading ? [html("h4", {}, `${heading} `, reading(location, part))] : [];
  const drawn = figures.map((each) => figure(location, each, go));
  return html("div", { class: "circuits" }, ...head, ...drawn);
}

const reading = (location, part) =>
  html("span", { class: "reading", "data-from": location, "data-of": part });

function contactRow(location, subject, contact, go) {
  const { number, kind, title, purpose, feeds, source } = contact;
  const state = reading(location, contact.part);
  state.dataset.closedIn = contact.closedIn.join(" ");
  const follow = () => go({ location, part: feeds, around: number, mark: subject });
  const circuit = link(`${kind}, in circuit ${number}: ${title}`, follow, { title: purpose });
  circuit.append(html("small", {}, purpose));
  return html("li", {}, state, circuit, sourceLink(location, source, go, true));
}

function contactList(location, { part, contacts, contactCount }, go) {
  if (!contactCount) return part.startsWith("relay ") ? [html("h4", {}, "No contacts in use")] : [];
  const cut =
    contactCount > contacts.length ? `, of which the first ${contacts.length} are here` : "";
  const rows = contacts.map((contact) => contactRow(location, part, contact, go));
  return [
    html("h4", {}, `${contactCount} ${contactCount === 1 ? "contact" : "contacts"}${cut}`),
    html("ul", { class: "contacts" }, ...rows),
  ];
}

export function partPage(location, answer, go) {
  const { part, plain, kind, sections, declared, loads = [] } = answer;
  const isLine = part.startsWith("line ");
  const title = html("h3", {}, described(part));
  if (!isLine) title.append(` at ${location} `, reading(location, part));
  const lines = new Map(loads.filter(Boolean).map((each) => [`${each.file}:${each.line}`, each]));
  const places = [
    ["Declared", [declared].filter(Boolean)],
    [LOAD_WORDS[part.split(" ")[0]] ?? "Fed", [...lines.values()]],
  ].filter(([, sources]) => sources.length);
  const facts = [
    html("span", {}, [plain, kind].filter(Boolean).join("; ")),
    ...places.map(([word, sources]) =>
      html("span", {}, `${word} at`, ...sources.map((each) => sourceLink(location, each, go))),
    ),
  ];
  const own = sections.map((each) => section(each, part, go));
  const contacts = contactList(location, answer, go);
  return [
    html("div", { class: "about" }, title, ...facts),
    html(
      "div",
      { class: "sides" },
      html("div", {}, ...own),
      contacts.length ? html("div", { class: "uses" }, ...contacts) : "",
    ),
  ];
}

export function locationPage(location, { sections, shares, share }, words, go) {
  if (!shares.length) {
    const why = words ? "has all those words" : "is written";
    return [html("p", { class: "hint" }, `No circuit at ${location} ${why}.`)];
  }
  const circuits = section(sections[0], "", go);
  if (shares.length === 1) return [circuits];
  const turn = (index) => go({ location, part: "", words, around: shares[index][0] });
  const menu = html(
    "select",
    { id: "plan-share", "aria-label": "Circuits shown", change: () => turn(menu.selectedIndex) },
    ...shares.map(([first, last]) => html("option", {}, `Circuits ${first} to ${last}`)),
  );
  menu.selectedIndex = share;
  const next = shares[share + 1];
  const more = next && html("button", { click: () => turn(share + 1) }, `On to circuit ${next[0]}`);
  return [html("div", { class: "about" }, menu), circuits, html("p", {}, more ?? "")];
}

export function sourcePage(location, { name, text, installed }, line, go) {
  const lines = text.replace(/\n$/, "").split("\n");
  const isThere = line >= 1 && line <= lines.length;
  const first = isThere ? Math.max(1, line - SOURCE_REACH) : 1;
  const rows = lines.slice(first - 1, first + 2 * SOURCE_REACH).map((each, index) => {
    const row = html("li", { "data-line": first + index }, each);
    if (first + index === line) Object.assign(row, { className: "marked", ariaCurrent: "true" });
    return row;
  });
  const title = html("h3", {}, isThere ? `${name}, line ${line}` : name);
  const about = html("div", { class: "about" }, title);
  if (rows.length < lines.length) {
    about.append(
      html("span", {}, `Lines ${first} to ${first + rows.length - 1} of ${lines.length}`),
    );
  }
  const links = installed.map((each) => sourceLink(location, each, go));
  if (links.length) about.append(html("span", {}, `Installed at ${location} by`, ...links));
  return [about, html("ol", { class: "listing", tabindex: 0, "aria-label": name }, ...rows)];
}

export function showReadings(root, isKnown) {
  for (const element of root.querySelectorAll(".reading")) {
    const { from, of, closedIn } = element.dataset;
    let word = (isKnown && members.get(from)?.readings[of]) || "unknown";
    if (closedIn !== undefined && !["unknown", "flashing"].includes(word)) {
      word = closedIn.split(" ").includes(word) ? "closed" : "open";
    }
    setText(element, word);
    element.dataset.word = word;
  }
}
