// The thing that was last clicked: why it is as it is, and what can be done to it.

import { byId, doButton, html } from "./dom.js";
import { choose, emit, on, say, send, view } from "./hub.js";
import { described } from "./labels.js";
import { newTrainName } from "./lists.js";

function showChoices({ location, part, choices, contacts }) {
  const [kind, name] = part.split(" ");
  byId("chosen").textContent =
    kind === "location"
      ? described(`location ${location}`, `Location ${location}`)
      : `${described(part)} at ${location}`;
  const controls = choices.map(([label, statement]) => doButton(label, statement));
  if (kind === "track") {
    for (const way of ["east", "west"]) {
      controls.push(
        html(
          "button",
          { click: () => say(`train ${newTrainName()} start ${way} in ${name}`) },
          `Train ${way}`,
        ),
      );
    }
  }
  if (contacts.length) {
    const options = contacts.map(([label, statement]) =>
      html("option", { value: statement }, label),
    );
    const menu = html("select", { "aria-label": "Contact fault" }, ...options);
    controls.push(menu, html("button", { click: () => say(menu.value) }, "Inject"));
  }
  if (kind !== "location")
    controls.unshift(html("button", { click: () => emit("chart", location, part) }, "Chart"));
  byId("choices").replaceChildren(...controls);
  byId("why").replaceChildren();
}

function showWhy(reasons, follow) {
  byId("why").replaceChildren(
    ...reasons.map(({ depth, location, part, text, place }) => {
      const line = part
        ? html("button", { title: place ?? "", click: () => follow(location, part) }, text)
        : text;
      const item = html("li", {}, line);
      item.style.paddingLeft = `${Math.min(depth, 10) * 0.6}em`;
      return item;
    }),
  );
}

function showText(title, text) {
  byId("chosen").textContent = title;
  byId("choices").replaceChildren();
  showWhy(text.split("\n").map((line) => ({ depth: line.search(/\S/) / 2, text: line.trim() })));
}

export function setUpInspector() {
  const ask = () => view.chosen && send({ type: "choose", ...view.chosen });
  on("hello", ask);
  on("choose", ask);
  on("chosen", showChoices);
  on("state", (state) => state.why && view.chosen && showWhy(state.why, choose));
  on("text", (title, text) => {
    view.chosen = null;
    showText(title, text);
  });
}
