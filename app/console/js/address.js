// Keeps the settings in the page's URL, so that a link or a reload shows the same. Never the API key or a file.

const FORMS = "#scenario, #weather, #settings, #study-kind, #study-options";

/** @returns {(HTMLInputElement | HTMLSelectElement)[]} */
function controls() {
  const all = [...document.querySelectorAll(FORMS)].flatMap((form) => [...form.elements]);
  return all.filter((control) => keyOf(control) && !control.closest("#record-options"));
}

const keyOf = (control) => control.dataset.key ?? control.name;
const isTicked = (control) => control.type === "checkbox" || control.type === "radio";

function isChanged(control) {
  if (isTicked(control)) return control.checked && !control.defaultChecked && !control.disabled;
  if (!control.options) return control.value !== control.defaultValue;
  return control.selectedIndex > -1 && control.value !== usualOption(control).value;
}

function usualOption({ options }) {
  return [...options].find((option) => option.defaultSelected) ?? options[0];
}

/** @returns {string | null} The id of the job that the URL opens, if any. */
export function readAddress() {
  const query = new URLSearchParams(location.search);
  for (const control of controls()) {
    const values = query.getAll(keyOf(control));
    if (!values.length) continue;
    if (isTicked(control)) control.checked ||= values.includes(control.value);
    else if (!control.options || [...control.options].some(({ value }) => value === values[0]))
      control.value = values[0];
    if (control.type !== "radio") control.closest("details:not(.foldable)")?.setAttribute("open", "");
  }
  return query.get("job");
}

/**
 * @param {string | null} [job] The id of a job to open.
 * @returns {string} Relative to the page. It names only what differs from the defaults.
 */
export function address(job) {
  const query = new URLSearchParams(
    controls()
      .filter(isChanged)
      .map((control) => [keyOf(control), control.value]),
  );
  if (job) query.set("job", job);
  return query.size ? `?${query}` : location.pathname;
}

/** @param {string | null} [job] */
export function writeAddress(job) {
  history.replaceState(null, "", address(job));
}
