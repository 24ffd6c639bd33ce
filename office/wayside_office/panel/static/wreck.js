// The banner that stays up for as long as a wrecked train lies on the track.

import { byId, doButton, html } from "./dom.js";
import { on } from "./hub.js";

function showWreck({ trains, cause }) {
  const names = new Intl.ListFormat("en").format(trains);
  const wrecked = trains.length > 1 ? `Trains ${names} are wrecked.` : `Train ${names} is wrecked.`;
  const said = cause && `${cause[0].toUpperCase()}${cause.slice(1)}. `;
  byId("wreck").hidden = !trains.length;
  byId("wreck").replaceChildren(
    ...(trains.length ? [html("b", {}, said, wrecked)] : []),
    ...trains.map((name) => doButton(`Clear away ${name}`, `train ${name} remove`)),
  );
}

export function setUpWreck() {
  on("state", ({ wreck }) => wreck && showWreck(wreck));
}
