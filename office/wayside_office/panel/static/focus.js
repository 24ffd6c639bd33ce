// Keeps the keyboard's place when the element that has the focus is redrawn.
//
// The focus goes to the element that has taken its place: one with the same tag and the same
// statement, part, label or text. If there is none it goes to the list, and Tab carries on from there.

const FOCUSABLE = "a[href], button, input, select, summary, [tabindex]";

const nameOf = (element) => {
  const { do: statement, at, part } = element.dataset;
  const name = element.id || statement || (part && `${at} ${part}`);
  return `${element.tagName} ${name || element.getAttribute("aria-label") || element.textContent}`;
};

function ancestorsOf({ parentElement: parent }) {
  return parent && parent !== document.body ? [parent, ...ancestorsOf(parent)] : [];
}

function successor({ element, name, ancestors }) {
  if (element.isConnected) return element;
  const list = ancestors.find((each) => each.isConnected);
  if (!list) return null;
  const same = [...list.querySelectorAll(FOCUSABLE)].find((each) => nameOf(each) === name);
  if (!same && !list.matches(FOCUSABLE)) list.setAttribute("tabindex", -1);
  return same ?? list;
}

export function keepFocus() {
  let held = null;
  document.addEventListener("focusin", ({ target }) => {
    const isControl = target.matches("button, input, select, [role=button], a, summary");
    held = isControl && { element: target, name: nameOf(target), ancestors: ancestorsOf(target) };
  });
  new MutationObserver((changes) => {
    if (!held || document.activeElement !== document.body) return;
    const removed = changes.flatMap((change) => [...change.removedNodes]);
    if (removed.some((node) => node.contains(held.element)) || !held.element.isConnected)
      successor(held)?.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
}
