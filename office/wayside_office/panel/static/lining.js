// Lines a route from the diagram: choose the entrance signal, and then an exit. It sends the codes
// that a person would, the switches first. The field alone decides whether they are carried out.

import { byId, html, setText, svg } from "./dom.js";
import { emit, members, on, say, send } from "./hub.js";
import { shown } from "./labels.js";

// In railroad time. A route that has not been lined by then is given up, and never stored.
const PATIENCE_MS = 30_000;
const DISPATCHER =
  "The automatic dispatcher is on. It takes away any signal that its trains do not need.";

const message = html("span", { id: "lining-message", role: "status" });
const buttons = html("span", { class: "buttons" });
const caution = html(
  "p",
  { class: "caution" },
  `${DISPATCHER} `,
  html("button", { class: "acts", click: turnDispatcherOff }, "Turn it off"),
);
const paused = html("p", { id: "lining-paused", hidden: "" }, "It waits until the clock runs.");
const bar = html(
  "div",
  { id: "lining", role: "group", "aria-label": "Line a route", hidden: "" },
  html("p", {}, message, buttons),
  paused,
  caution,
);

let enabled = false;
let isVirtual = false;
let lastNow = 0;
let lined = [];
// While the dispatcher works trains, a click on a signal only asks why, until exits are asked for.
let isDispatching = false;
let areExitsWanted = false;
// The signal that was last chosen, and the office's answer about it until that can be shown.
let asked = null;
let answer = null;
// The signal that the bar is about, and its routes while they are on offer.
let entrance = null;
let offer = null;
// Looks at each state for the outcome of the codes that were last sent.
let watch = null;
let busy = false;

const onDiagram = (signal) =>
  byId("diagram").querySelector(`[data-part="signal ${CSS.escape(signal)}"]`);
const readingOf = (location, part) => members.get(location)?.readings[part];
const entranceName = () => shown("signal", entrance.name);
const exitName = ({ exit, exitSignals }) => shown(exitSignals.length ? "signal" : "exit", exit);
const coded = (codes) =>
  `code ${Object.entries(codes)
    .map((code) => code.join(" "))
    .join(", ")}`;
const action = (label, click) => html("button", { class: "acts", click }, label);
const takeAwayButton = (away) => action("Take the signal away", () => takeAway(away));

function turnDispatcherOff() {
  buttons.lastChild.focus();
  say("dispatcher off");
}

function unmark() {
  offer = null;
  byId("diagram").querySelector(".exits")?.remove();
  for (const each of document.querySelectorAll(".exit-signal"))
    each.classList.remove("exit-signal");
}

function show(text, bad = false, ...controls) {
  const hadFocus = buttons.contains(document.activeElement);
  setText(message, text);
  message.classList.toggle("bad", bad);
  const label = offer || busy ? "Cancel" : "Close";
  buttons.replaceChildren(...controls, html("button", { click: close, title: "Escape" }, label));
  bar.classList.remove("folded");
  bar.hidden = false;
  if (hadFocus) buttons.lastChild.focus();
}

function close() {
  if (bar.contains(document.activeElement)) byId("diagram").focus();
  unmark();
  entrance = watch = asked = null;
  busy = false;
  bar.hidden = true;
}

// Sends codes, and resolves with the first state that `done` accepts. It resolves with null if they
// fail, which the bar then says, or if the user has gone on to something else.
async function carriedOut(codes, what, done) {
  const own = () => {};
  [watch, busy] = [own, true];
  const sent = await say(coded(codes));
  if (watch !== own) return null;
  return new Promise((resolve) => {
    let deadline = null;
    function fail(text, ...controls) {
      [watch, busy] = [null, false];
      show(`${what}. ${text}`, true, ...controls);
      resolve(null);
    }
    if (!sent) return fail("The code was not carried out; the foot of the page says why.");
    watch = (state) => {
      deadline ??= state.now + PATIENCE_MS;
      const cause = Object.keys(codes)
        .map((lever) => state.held[lever])
        .find(Boolean);
      if (cause) {
        const explain = () => emit("text", what, cause);
        fail(
          `The field held it: ${cause.split("\n")[0]}`,
          html("button", { click: explain }, "Why"),
        );
      } else if (done(state)) {
        [watch, busy] = [null, false];
        resolve(state);
      } else if (state.now > deadline) fail("The field has not carried the code out.");
    };
  });
}

const isLined = (mast) => lined.some(({ signal, state }) => signal === mast && state === "lined");

async function line(route) {
  const { away, signals } = offer;
  const name = `${entranceName()} to ${exitName(route)}`;
  const refused = `${name} was not lined`;
  const liesWrong = (each) => readingOf(each.location, `switch ${each.name}`) !== each.position;
  unmark();
  const byHand = route.switches.find((each) => !each.coded && liesWrong(each));
  if (byHand) {
    const which = shown("switch", byHand.name);
    return show(
      `${refused}. Switch ${which} has no CTC lever; throw it ${byHand.position} first.`,
      true,
    );
  }
  busy = true;
  show(`Lining ${name}…`);
  const liesRight = () => !route.switches.some(liesWrong);
  if (Object.keys(route.throws).length && !(await carriedOut(route.throws, refused, liesRight)))
    return;
  if (!(await carriedOut(route.asks, refused, () => isLined(signals[0])))) return;
  show(`${name} is lined.`, false, takeAwayButton(away));
  watch = (state) => {
    if (isLined(signals[0])) return;
    const taken = Object.keys(away).every((lever) => state.levers[lever] === "normal");
    show(
      `Signal ${entranceName()} ${taken ? "has been taken away" : "has gone back to stop"}.`,
      taken,
    );
    watch = null;
  };
}

async function takeAway(away) {
  const [name, mast] = [entranceName(), entrance.mast];
  unmark();
  show(`Taking signal ${name} away…`);
  if (await carriedOut(away, `Signal ${name} was not taken away`, () => !isLined(mast)))
    show(`Signal ${name} has been taken away.`);
}

// Where two routes have one exit, the switches that each needs reversed tell them apart.
function routeLabel(route) {
  if (offer.routes.filter(({ exit }) => exit === route.exit).length < 2)
    return `To ${exitName(route)}`;
  const reversed = route.switches.filter(({ position }) => position === "reverse");
  const names = reversed.map(({ name }) => shown("switch", name)).join(", ");
  return `To ${exitName(route)}, ${names ? `over ${names} reversed` : "straight"}`;
}

function ask(signal, wantsExits) {
  [asked, areExitsWanted] = [signal, wantsExits];
  if (asked) send({ type: "routes", signal });
}

function showOffer(given) {
  if (!given.signals.includes(asked) || !given.routes.length) return;
  [entrance, asked] = [{ name: asked, mast: given.signals[0] }, null];
  watch = null;
  if (isDispatching && !areExitsWanted) {
    const unfold = action(`Line a route from ${entranceName()}`, () => ask(entrance.name, true));
    show("", false, unfold);
    bar.classList.add("folded");
  } else showExits(given);
  // The bar keeps to the half of the diagram that the signal is not in.
  const [signal, frame] = [onDiagram(entrance.name), byId("diagram")].map((each) =>
    each.getBoundingClientRect(),
  );
  bar.classList.toggle("low", signal.top + signal.bottom < frame.top + frame.bottom);
}

function showExits(given) {
  unmark();
  offer = given;
  const preview = svg("path", { class: "route offered" });
  const layer = svg("g", { class: "exits", click: clickMark }, preview);
  const pointing = (route) => ({
    pointerenter: () => preview.setAttribute("d", route.path),
    pointerleave: () => preview.removeAttribute("d"),
  });
  // The first route to an exit is the straightest, so its mark goes on top.
  for (const route of offer.routes.filter(({ end }) => end).toReversed()) {
    const [cx, cy] = route.end;
    const mark = { class: "exit-mark", "data-exit": route.exit, cx, cy, ...pointing(route) };
    layer.append(svg("circle", mark, svg("title", {}, `Line the route to ${exitName(route)}`)));
    for (const signal of route.exitSignals) onDiagram(signal)?.classList.add("exit-signal");
  }
  byId("diagram").firstElementChild.append(layer);
  const exits = offer.routes.map((route) =>
    html(
      "button",
      {
        class: "acts",
        ...pointing(route),
        focus: pointing(route).pointerenter,
        click: () => line(route),
      },
      routeLabel(route),
    ),
  );
  const away = isLined(entrance.mast) ? [takeAwayButton(offer.away)] : [];
  show(`To line a route from ${entranceName()}, choose an exit.`, false, ...exits, ...away);
}

// To look at something else does not stop a route that is being lined.
function chooseEntrance(_location, part) {
  const [kind, name] = part.split(" ");
  if (!busy) close();
  ask(kind === "signal" && enabled ? name : null, false);
}

// Marks that are large enough for a finger may overlap, so the nearest is taken.
function clickMark({ currentTarget, clientX, clientY }) {
  const at = new DOMPoint(clientX, clientY).matrixTransform(currentTarget.getScreenCTM().inverse());
  const distance = ({ end }) => (end ? Math.hypot(end[0] - at.x, end[1] - at.y) : Infinity);
  line(offer.routes.reduce((best, each) => (distance(each) < distance(best) ? each : best)));
}

function clickExit(event) {
  const part = event.target.closest(".signal, .repeater")?.dataset.part;
  const route = offer?.routes.find((each) => each.exitSignals.some((n) => part === `signal ${n}`));
  if (!route || offer.signals.some((name) => part === `signal ${name}`)) return;
  event.stopPropagation();
  line(route);
}

export function setUpLining() {
  byId("field").append(bar);
  on("hello", (hello) => {
    enabled = hello.controls.length > 0 && !hello.viewOnly;
    [isVirtual, lined] = [hello.virtual, []];
    close();
  });
  on("lost", close);
  on("choose", chooseEntrance);
  on("state", (state) => {
    lined = state.lined ?? lined;
    isDispatching = Boolean(state.dispatcher && (state.traffic || state.trains.length));
    caution.hidden = !isDispatching;
    // A route's next code must not be sent into the past.
    if (watch && state.now < lastNow && (isVirtual || state.time.paused)) close();
    lastNow = state.now;
    answer = state.offer ?? answer;
    if (answer && !busy) {
      showOffer(answer);
      answer = null;
    }
    watch?.(state);
    paused.hidden = !(busy && isVirtual && state.time.paused);
  });
  for (const id of ["diagram", "machine"]) byId(id).addEventListener("click", clickExit);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && close());
}
