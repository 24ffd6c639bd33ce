// The thing that was last clicked: why it is as it is, and what can be done to it.

import { byId, doButton, html, setText } from "./dom.js";
import { emit, on, say, send, view } from "./hub.js";
import { described } from "./labels.js";
import { newTrainName } from "./lists.js";
import { nameLine, setUpPlainNames } from "./plain-names.js";
import { lightPath } from "./trace-path.js";

const plainName = html("p", { id: "plain-name" });
const sentence = html("p", { id: "sentence" });

function begin(name) {
  setText(plainName, name);
  setText(sentence, "");
  lightPath([]);
  byId("inspector").scrollTop = 0;
}

function showChoices({ location, part, name: plain, choices, contacts }) {
  begin(nameLine(part, plain));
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
          { class: "acts", click: () => say(`train ${newTrainName()} start ${way} in ${name}`) },
          `Train ${way}`,
        ),
      );
    }
  }
  if (contacts.length) {
    const options = contacts.map(([label, statement]) =>
      html("option", { value: statement }, label),
    );
    const menu = html("select", { class: "acts", "aria-label": "Contact fault" }, ...options);
    controls.push(menu, html("button", { class: "acts", click: () => say(menu.value) }, "Inject"));
  }
  if (kind !== "location")
    controls.unshift(html("button", { click: () => emit("chart", location, part) }, "Chart"));
  byId("choices").replaceChildren(...controls);
  byId("why").replaceChildren();
}

function showWhy(reasons, path = []) {
  const isOnPath = (location, part) => path.some(([at, its]) => at === location && its === part);
  byId("why").replaceChildren(
    ...reasons.map(({ depth, location, part, text, place }) => {
      const attributes = { "data-at": location, "data-part": part, "data-place": place ?? "" };
      const line = part ? html("button", attributes, text) : text;
      const item = html("li", { class: isOnPath(location, part) ? "on-path" : "" }, line);
      item.style.paddingLeft = `${Math.min(depth, 10) * 0.6}em`;
      return item;
    }),
  );
}

function showAnswer(answer) {
  setText(sentence, answer.sentence);
  showWhy(answer.why, answer.path);
  lightPath(answer.path);
}

// A text has its sentences at the margin, and the lines of their traces further in.
function showText(title, text) {
  const lines = text
    .split("\n")
    .map((line) => ({ depth: line.search(/\S/) / 2, text: line.trim() }));
  const sentences = lines.filter((line) => line.depth === 0 && line.text.endsWith("."));
  begin("");
  byId("chosen").textContent = title;
  byId("choices").replaceChildren();
  setText(sentence, sentences.map((line) => line.text).join(" "));
  showWhy(lines.filter((line) => !sentences.includes(line)));
}

export function setUpInspector() {
  const ask = () => view.chosen && send({ type: "choose", ...view.chosen });
  byId("chosen").after(plainName, sentence);
  setUpPlainNames();
  on("hello", ask);
  on("choose", ask);
  on("chosen", showChoices);
  on("state", (state) => state.why && view.chosen && showAnswer(state));
  on("lost", () => lightPath([]));
  on("text", (title, text) => {
    view.chosen = null;
    showText(title, text);
  });
}
