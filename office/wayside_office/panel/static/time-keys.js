// Keys that work anywhere on the page, except where they already have a use.

const TYPED_IN = "input:not([type=range], [type=checkbox], [type=radio]), textarea, select";
const PRESSED_BY_SPACE = "button, summary, [role=button], [type=checkbox], [type=radio]";
const MOVES_FOCUS = /^(Tab|Enter|Arrow)/;

export function listenForKeys(actions) {
  // Space presses a control that was reached by the keyboard, but not one that a click left in focus.
  let isPointing = false;
  const isOurs = ({ key, target, ctrlKey, metaKey, altKey }) =>
    Object.hasOwn(actions, key) &&
    !(ctrlKey || metaKey || altKey || target.matches(TYPED_IN) || target.closest("dialog")) &&
    (key !== " " || isPointing || !target.matches(PRESSED_BY_SPACE));
  document.addEventListener("pointerdown", () => {
    isPointing = true;
  });
  document.addEventListener("keydown", (event) => {
    if (MOVES_FOCUS.test(event.key)) isPointing = false;
    if (event.defaultPrevented || !isOurs(event)) return;
    event.preventDefault();
    if (!(event.repeat && event.key === " ")) actions[event.key]();
  });
  // Firefox presses a button when the space bar is let go.
  document.addEventListener("keyup", (event) => isOurs(event) && event.preventDefault());
}
