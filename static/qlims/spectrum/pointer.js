// Mouse, pen and touch on the canvas.

import { clamp } from "./view.js";

const LEAST_DRAG_PX = 4;
const GRIP_PX = { mouse: 5, touch: 14 };
const LEAST_PINCH_PX = 40;

export class Pointer {
  tool = "mark";
  #touches = new Map();
  #drag = null;

  constructor(scene, marks) {
    this.scene = scene;
    this.view = scene.view;
    this.marks = marks;
    const handlers = {
      pointerdown: this.#down,
      pointermove: this.#move,
      pointerup: this.#up,
      pointercancel: this.#up,
      pointerleave: () => (scene.pointerX = null),
      dblclick: this.#doubleClick,
      wheel: this.#wheel,
    };
    for (const [type, handle] of Object.entries(handlers)) {
      const listener = (event) => {
        if (!scene.trace) return;
        handle.call(this, event);
        scene.redraw();
      };
      scene.canvas.addEventListener(type, listener, { passive: false });
    }
  }

  #regionAt(x) {
    const ppm = this.view.ppm(x);
    return this.scene.regions.find((one) => one.lowPpm <= ppm && ppm <= one.highPpm);
  }

  /** What a drag from here would do: its cursor, and what to do on a move, a release or a click. */
  #gestureAt({ offsetX: x, offsetY: y, shiftKey, button, pointerType }) {
    const { view, scene, marks } = this;
    const pan = { cursor: "grab", move: (to, from) => view.pan(to - from) };
    if (this.tool === "pan" || shiftKey || button === 1 || y > view.floor) return pan;
    if (this.tool === "zoom") return this.#banding(x, view.bounds, "zoom-in", (band) => scene.frame(band.lowPpm, band.highPpm, 0));
    const inside = this.#regionAt(x);
    for (const region of inside ? [inside] : scene.regions) {
      const grip = GRIP_PX[pointerType] ?? GRIP_PX.mouse;
      const reach = inside ? Math.min(grip, (view.x(region.lowPpm) - view.x(region.highPpm)) / 3) : grip;
      if (Math.abs(view.x(region.lowPpm) - x) <= reach) return this.#resizing(region, region.highPpm);
      if (Math.abs(view.x(region.highPpm) - x) <= reach) return this.#resizing(region, region.lowPpm);
    }
    if (inside) return this.#moving(inside, x);
    if (marks.fixed) return pan;
    const marking = this.#banding(x, marks.roomAround(view.ppm(x)), "crosshair", (band) => marks.add(band));
    const suggestion = scene.suggestionAt(x, y);
    return suggestion ? { ...marking, cursor: "copy", click: () => marks.add(suggestion) } : marking;
  }

  #banding(startX, room, cursor, done) {
    const { view, scene } = this;
    const start = view.ppm(startX);
    const move = (x) => {
      const ppm = clamp(view.ppm(x), room.lowPpm, room.highPpm);
      scene.band = { lowPpm: Math.min(start, ppm), highPpm: Math.max(start, ppm) };
    };
    return { cursor, move, release: () => scene.band.lowPpm < scene.band.highPpm && done(scene.band) };
  }

  #resizing({ row, lowPpm, highPpm }, keptPpm) {
    const room = this.marks.roomAround((lowPpm + highPpm) / 2, row);
    const move = (x) => this.marks.place(row, keptPpm, clamp(this.view.ppm(x), room.lowPpm, room.highPpm));
    return { cursor: "ew-resize", row, move };
  }

  #moving({ row, lowPpm, highPpm }, startX) {
    const room = this.marks.roomAround((lowPpm + highPpm) / 2, row);
    const start = this.view.ppm(startX);
    const move = (x) => {
      const by = clamp(this.view.ppm(x) - start, room.lowPpm - lowPpm, room.highPpm - highPpm);
      this.marks.place(row, lowPpm + by, highPpm + by);
    };
    return { cursor: "move", row, move };
  }

  #down(event) {
    if (event.button > 1) return;
    this.scene.canvas.setPointerCapture(event.pointerId);
    this.#touches.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    this.scene.band = null;
    this.#drag = this.#touches.size === 1 ? { ...this.#gestureAt(event), x: event.offsetX } : null;
    if (this.#drag?.row) this.marks.select(this.#drag.row);
  }

  #move(event) {
    const { offsetX: x, offsetY: y, pointerId } = event;
    const drag = this.#drag;
    this.scene.pointerX = clamp(x, 0, this.view.width);
    if (!this.#touches.has(pointerId)) {
      this.scene.canvas.style.cursor = this.#gestureAt(event).cursor;
      return;
    }
    const before = this.#spread();
    this.#touches.set(pointerId, { x, y });
    if (this.#touches.size === 2) this.#pinch(before, this.#spread());
    else if (drag && (drag.moved ||= Math.abs(x - drag.x) >= LEAST_DRAG_PX)) {
      drag.move(x, drag.x);
      drag.x = x;
    }
  }

  #spread() {
    const [one, other = one] = this.#touches.values();
    const apart = (axis) => Math.max(Math.abs(one[axis] - other[axis]), LEAST_PINCH_PX);
    return { middle: (one.x + other.x) / 2, across: apart("x"), up: apart("y") };
  }

  #pinch(before, after) {
    this.view.pan(after.middle - before.middle);
    if (after.across >= after.up) this.view.zoom(after.across / before.across, after.middle);
    else this.view.scale((after.up / before.up) ** 2);
  }

  #up(event) {
    if (event.type === "pointerup") this.#drag?.[this.#drag.moved ? "release" : "click"]?.();
    this.#touches.delete(event.pointerId);
    this.#drag = this.scene.band = null;
  }

  #doubleClick({ offsetX }) {
    const region = this.#regionAt(offsetX);
    const { lowPpm, highPpm } = region ?? this.view.bounds;
    this.scene.frame(lowPpm, highPpm);
  }

  #wheel(event) {
    event.preventDefault();
    const { offsetX, shiftKey, ctrlKey, deltaMode } = event;
    const [across, up] = [event.deltaX, event.deltaY].map((delta) => delta * (deltaMode ? 30 : 1));
    // With Shift held, most systems report the wheel as sideways. A trackpad's pinch comes with Ctrl.
    if (shiftKey) this.view.scale(Math.exp(-(up || across) / 300));
    else if (Math.abs(across) > Math.abs(up)) this.view.pan(-across);
    else this.view.zoom(Math.exp(-up / (ctrlKey ? 100 : 400)), offsetX);
  }
}
