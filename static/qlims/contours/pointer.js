// Mouse, touch and keys on the contour plot.

const CLICK_PX = 5;
const STEP = 1.5;

/** `page` holds the view, draws it, and knows what a click and a change of level do. */
export function listen(form, canvas, page) {
  const { view } = page;
  const commands = {
    "+": () => view.zoom(1 / STEP),
    "=": () => view.zoom(1 / STEP),
    "-": () => view.zoom(STEP),
    0: () => view.showAll(),
    p: () => page.showPeaks(),
    "[": () => page.changeLevel(1 / STEP),
    "]": () => page.changeLevel(STEP),
    ArrowLeft: () => view.pan(0.15, 0),
    ArrowRight: () => view.pan(-0.15, 0),
    ArrowUp: () => view.pan(0, 0.15),
    ArrowDown: () => view.pan(0, -0.15),
  };
  const run = (key) => {
    commands[key]();
    page.moved();
  };
  for (const button of form.querySelectorAll("[data-key]")) {
    button.addEventListener("click", () => run(button.dataset.key));
  }
  canvas.addEventListener("keydown", (event) => {
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (!Object.hasOwn(commands, key) || event.metaKey || (event.ctrlKey && !event.altKey)) return;
    event.preventDefault();
    run(key);
  });
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const factor = (event.deltaY || event.deltaX) > 0 ? 1.2 : 1 / 1.2;
      if (event.shiftKey) page.changeLevel(factor);
      else view.zoom(factor, view.shiftsAt(event.offsetX, event.offsetY));
      page.moved();
    },
    { passive: false },
  );

  let drag;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    const start = [event.offsetX, event.offsetY];
    drag = { start, last: start, pans: event.shiftKey };
  });
  canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    const place = view.shiftsAt(x, y);
    form.querySelector("[data-place]").textContent = view.holds(place) ? `${place.h_ppm.toFixed(3)} / ${place.c_ppm.toFixed(2)} ppm` : "";
    if (drag?.pans) {
      view.pan((x - drag.last[0]) / view.frame.width, (y - drag.last[1]) / view.frame.height);
      drag.last = [x, y];
      page.moved();
    } else if (drag) {
      page.draw([...drag.start, x, y]);
    }
  });
  canvas.addEventListener("pointerup", ({ offsetX: x, offsetY: y }) => {
    if (!drag) return;
    const { start, pans } = drag;
    drag = null;
    if (pans) return;
    if (Math.hypot(x - start[0], y - start[1]) < CLICK_PX) return page.clicked(x, y);
    const [from, to] = [view.shiftsAt(...start), view.shiftsAt(x, y)];
    view.show([from.h_ppm, to.h_ppm], [from.c_ppm, to.c_ppm]);
    page.moved();
  });
  canvas.addEventListener("pointercancel", () => {
    drag = null;
    page.draw();
  });
}
