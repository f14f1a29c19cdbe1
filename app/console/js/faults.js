// Puts each error beside the control that it is about.

import { element, find } from "./dom.js";

let lastId = 0;

/**
 * @param {import("./api.js").Problem} problem
 * @param {HTMLFormElement[]} forms Where the fields of the refused call came from.
 * @returns {string} What belongs to no control. Empty if all was placed.
 */
export function placeFaults(problem, forms) {
  if (problem.status === 401) return mark(find("#access input"), problem.message);
  if (!problem.faults.length) return problem.message;
  const unplaced = problem.faults.map(({ field, found, expected, text: own }) => {
    const name = field.replace(/^options\./, "");
    const control = controlFor(name, forms);
    const opening = !name || name === control?.name ? "Found" : `${name}: found`;
    const text = own ?? `${opening} ${found}; expected ${expected}.`;
    return control ? mark(control, text) : text;
  });
  return unplaced.filter(Boolean).join("\n");
}

/** @param {ParentNode} [root] */
export function clearFaults(root = document) {
  for (const message of root.querySelectorAll(".fault")) message.remove();
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** `weights[2]` belongs to the control `weights`, and `axes.F` to `axes`. */
function controlFor(field, forms) {
  const path = `${field.replace(/\[\d+\]/g, "")}.`;
  const controls = forms.flatMap((form) => [...form.querySelectorAll("[name]:enabled")]);
  return controls.find(
    (control) => path.startsWith(`${control.name}.`) && (control.value || !control.closest("#more-options")),
  );
}

function mark(control, text) {
  const id = `fault-${++lastId}`;
  control.closest(".field").append(element("p", { id, class: "fault", role: "alert" }, text));
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", `${control.getAttribute("aria-describedby") ?? ""} ${id}`.trim());
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  return "";
}
