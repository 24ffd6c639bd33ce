// Pan and zoom for the track diagram, by mouse, touch or keyboard.

import { byId } from "./dom.js";

const DRAG_PX = 4;

export function panAndZoom(frame) {
  let whole, box, grip, dragged;
  const drawing = () => frame.firstElementChild;
  const scale = () => drawing().getScreenCTM().a;
  const noteScale = () => drawing() && frame.style.setProperty("--reduction", 1 / scale());
  new ResizeObserver(noteScale).observe(frame);

  function show() {
    drawing().setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
    noteScale();
  }

  function pan(dx, dy) {
    const keep = (value, size, limit) =>
      Math.min(limit - size / 4, Math.max((-3 * size) / 4, value));
    box.x = keep(box.x + dx / scale(), box.width, whole.width);
    box.y = keep(box.y + dy / scale(), box.height, whole.height);
    show();
  }

  function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    const width = Math.min(whole.width, Math.max(200, box.width / factor));
    const k = width / box.width;
    box = {
      x: about.x - (about.x - box.x) * k,
      y: about.y - (about.y - box.y) * k,
      width,
      height: box.height * k,
    };
    if (width === whole.width) box = { ...whole };
    show();
  }

  frame.addEventListener("wheel", (event) => {
    event.preventDefault();
    const about = new DOMPoint(event.clientX, event.clientY).matrixTransform(
      drawing().getScreenCTM().inverse(),
    );
    zoom(Math.exp(-event.deltaY / 400), about);
  });
  frame.addEventListener("pointerdown", (event) => {
    grip = event;
    dragged = false;
  });
  frame.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    const [dx, dy] = [grip.clientX - event.clientX, grip.clientY - event.clientY];
    dragged ||= Math.hypot(dx, dy) > DRAG_PX;
    if (dragged) {
      pan(dx, dy);
      grip = event;
    }
  });
  frame.addEventListener("click", (event) => dragged && event.stopImmediatePropagation(), true);

  const keys = {
    ArrowLeft: () => pan(-80, 0),
    ArrowRight: () => pan(80, 0),
    ArrowUp: () => pan(0, -80),
    ArrowDown: () => pan(0, 80),
    "+": () => zoom(1.4),
    "=": () => zoom(1.4),
    "-": () => zoom(1 / 1.4),
    0: () => zoom(1e-9),
  };
  frame.addEventListener(
    "keydown",
    (event) => event.ctrlKey || event.metaKey || keys[event.key]?.(),
  );
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
  byId("zoom-fit").onclick = keys[0];

  return function reset() {
    const { x, y, width, height } = drawing().viewBox.baseVal;
    whole = { x, y, width, height };
    box = { ...whole };
    noteScale();
  };
}
