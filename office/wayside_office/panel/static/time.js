// The railroad's clock.

import { byId, clock, setText } from "./dom.js";
import { on } from "./hub.js";

export function setUpTime() {
  on("state", (state) => setText(byId("clock"), `${clock(state.now)} ×${state.speed}`));
}
