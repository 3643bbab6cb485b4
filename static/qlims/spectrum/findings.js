// The lists under the canvas: checks, and suggested regions.

const WORST_FIRST = ["fail", "warn", "unknown"];

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function showChecks(section, checks = []) {
  const items = (status) =>
    checks
      .filter((check) => check.status === status)
      .map(({ message }) => {
        const tag = element("span", `tag tag-${status}`, status[0].toUpperCase() + status.slice(1));
        return element("li", "", tag, element("span", "", message));
      });
  const passed = items("pass");
  section.hidden = !checks.length;
  section.querySelector("[data-concerns]").replaceChildren(...WORST_FIRST.flatMap(items));
  section.querySelector("[data-passed]").replaceChildren(...passed);
  section.querySelector("summary").textContent = `${passed.length} check${passed.length === 1 ? "" : "s"} passed`;
}

/** A button for each suggestion. One that is marked is hidden, so that the others keep the focus. */
export function showSuggestions(group, scene, marks) {
  if (!group) return;
  if (group.suggestions !== scene.suggestions) {
    group.suggestions = scene.suggestions;
    const buttons = scene.suggestions.map((one) => {
      const couplings = one.couplings_hz.length ? `, J ${one.couplings_hz.map((hz) => hz.toFixed(1)).join(", ")} Hz` : "";
      const text = `${one.shift_ppm.toFixed(2)} (${one.label || one.multiplicity + couplings})`;
      const button = element("button", "viewer-suggestion", text);
      Object.assign(button, { type: "button", ariaLabel: `Mark ${text}`, title: `S/N ${Math.round(one.snr)}` });
      button.addEventListener("click", () => marks.add(one));
      return button;
    });
    group.replaceChildren(...buttons);
  }
  const open = scene.openSuggestions;
  scene.suggestions.forEach((one, index) => (group.children[index].hidden = !open.includes(one)));
}

/** Offer the compounds that were registered in another tab, without losing the marks. */
export async function refreshCompounds(form, url) {
  const { choices } = await (await fetch(url)).json();
  const roots = [form, form.querySelector("template").content];
  for (const select of roots.flatMap((root) => [...root.querySelectorAll("select[data-records=CMP]")])) {
    const present = new Set([...select.options].map((option) => Number(option.value)));
    const added = choices.filter(([id]) => !present.has(id));
    select.options[0].after(...added.map(([id, name]) => new Option(name, id)));
  }
}
