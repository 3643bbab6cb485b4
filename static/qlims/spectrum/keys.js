// The keys of the canvas, and the buttons that do the same.

export function listenToKeys(form, scene, marks) {
  const { view } = scene;
  const nextRegion = () => {
    const ordered = scene.regions.toSorted((one, other) => other.highPpm - one.highPpm);
    const next = ordered[(ordered.findIndex(({ row }) => row === scene.selected) + 1) % ordered.length];
    if (!next) return;
    marks.select(next.row);
    scene.frame(next.lowPpm, next.highPpm);
  };
  const deeds = {
    ArrowLeft: () => view.pan(view.width / 10),
    ArrowRight: () => view.pan(-view.width / 10),
    ArrowUp: () => view.scale(1.6),
    ArrowDown: () => view.scale(1 / 1.6),
    "+": () => view.zoom(1.5),
    "=": () => view.zoom(1.5),
    "-": () => view.zoom(1 / 1.5),
    0: () => scene.frame(view.bounds.lowPpm, view.bounds.highPpm),
    f: () => view.fitHeight(scene.trace.real),
    n: nextRegion,
    m: () => marks.add({ lowPpm: view.ppm((2 * view.width) / 3), highPpm: view.ppm(view.width / 3) }),
    Delete: () => marks.remove(scene.selected),
    Backspace: () => marks.remove(scene.selected),
  };
  const press = (key) => {
    const deed = scene.trace && deeds[key.length === 1 ? key.toLowerCase() : key];
    if (!deed) return false;
    deed();
    scene.redraw();
    return true;
  };
  scene.canvas.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && press(event.key)) event.preventDefault();
  });
  for (const button of form.querySelectorAll("[data-key]")) {
    button.addEventListener("click", () => press(button.dataset.key));
  }
}
