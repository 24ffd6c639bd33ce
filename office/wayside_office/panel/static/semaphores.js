// Turns each semaphore's blade. The field reports an arm at an angle, or between two, so in between
// the blade is turned at the arm's own speed by the railroad's clock.

import { byId } from "./dom.js";
import { on } from "./hub.js";

// An arm that has not been reported at the next angle is never drawn there.
const SHORT_DEGREES = 4;

let arms = [];

function angleOf(arm, now) {
  const { reading, riseMs, fallMs } = arm.element.dataset;
  const [low, high = low] = reading.split("..").map(Number);
  if (Number.isNaN(low) || low === high) {
    arm.travel = null;
    return low;
  }
  if (arm.travel?.reading !== reading || now < arm.travel.since) {
    const way = arm.angle <= low ? 1 : arm.angle >= high ? -1 : 0;
    const from = way ? (way > 0 ? low : high) : (low + high) / 2;
    const perMs = (way * 90) / Math.max(1, way > 0 ? riseMs : fallMs);
    arm.travel = { reading, since: now, from, perMs };
  }
  const { since, from, perMs } = arm.travel;
  const short = Math.min(SHORT_DEGREES, (high - low) / 2);
  return Math.min(high - short, Math.max(low + short, from + perMs * (now - since)));
}

export function setUpSemaphores() {
  on("hello", () => {
    arms = [...byId("diagram").querySelectorAll(".arm")].map((element) => ({ element }));
  });
  on("state", ({ now }) => {
    for (const arm of arms) {
      arm.angle = angleOf(arm, now);
      arm.element.style.transform = `rotate(${-(arm.angle || 0)}deg)`;
    }
  });
}
