// The processing settings, with the sliders that turn the phase before the server has answered.

import { typedNumber } from "./marks.js";

export class Settings {
  #pending = 0;

  constructor(form, scene, changed) {
    this.panel = form.querySelector("[data-settings]");
    this.fields = form.elements;
    this.scene = scene;
    this.changed = () => {
      this.#showNeeded();
      changed();
    };
    this.panel.addEventListener("input", ({ target }) => {
      if (target.dataset.turn && scene.trace) this.#turn(target);
      if (target.dataset.turn || target.name.startsWith("phase")) this.preview();
      this.changed();
    });
    // A slider is a wheel: it returns to its middle, so that it can turn any distance finely.
    this.panel.addEventListener("pointerup", ({ target }) => {
      if (target.dataset.turn) setTimeout(() => (target.value = target.dataset.last = 0));
    });
    this.panel.querySelector("[data-automatic]")?.addEventListener("click", () => {
      this.fields.phase0_deg.value = this.fields.phase1_deg.value = "";
      this.changed();
    });
    this.fields.measurand?.addEventListener("change", () => this.#showNeeded());
    this.#showNeeded();
  }

  /** The settings as the API takes them. */
  get payload() {
    const value = (field) => (field.type === "checkbox" ? field.checked : field.value);
    return Object.fromEntries([...this.panel.querySelectorAll("[name]")].map((field) => [field.name, value(field)]));
  }

  /** Put what the server chose into the empty fields, as their placeholders. */
  report(applied) {
    for (const [name, value] of Object.entries(applied)) {
      if (typeof value === "number" && this.fields[name]) this.fields[name].placeholder = `automatic: ${Number(value.toFixed(2))}`;
    }
  }

  /** Set the shift of the axis, and return by how much that moves the spectrum. */
  shiftTo(ppm) {
    const moved = ppm - (typedNumber(this.fields.shift_ppm.value) || 0);
    this.fields.shift_ppm.value = ppm;
    this.changed();
    return moved;
  }

  get #phase() {
    return ["phase0_deg", "phase1_deg"].map((name) => {
      const typed = typedNumber(this.fields[name].value);
      return Number.isFinite(typed) ? typed : this.scene.trace.header.processing[name];
    });
  }

  #turn(slider) {
    const { trace, view } = this.scene;
    const by = slider.value - (slider.dataset.last ?? 0);
    slider.dataset.last = slider.value;
    let [zero, first] = this.#phase;
    if (slider.dataset.turn === "0") zero += by;
    else {
      first += by;
      zero -= by * (trace.real.summit(view.lowPpm, view.highPpm) / trace.header.points - 0.5);
    }
    this.fields.phase0_deg.value = zero.toFixed(2);
    this.fields.phase1_deg.value = first.toFixed(2);
  }

  preview() {
    if (!this.scene.trace) return;
    this.#pending ||= requestAnimationFrame(() => {
      this.#pending = 0;
      this.scene.trace.turnTo(...this.#phase);
    });
    this.scene.redraw();
  }

  /** While marking, ask for a reason only with a manual phase, and for an amount only with a yield. */
  #showNeeded() {
    const { measurand, manual_reason, theoretical_amount, phase0_deg, phase1_deg } = this.fields;
    if (!measurand) return;
    manual_reason.closest(".field").hidden = !(phase0_deg.value || phase1_deg.value);
    theoretical_amount.closest(".field").hidden = measurand.value !== "yield";
  }
}
