// What a screen keeps with a step of the browser's history, so that Back returns to it as it was.
//
// Browsers limit how often `history.state` may change, and a list scrolls more often than that.
// So a step holds only an id, and the values are kept here.

const STORAGE_KEY = "depack.history";
// Browsers keep about 50 steps.
const STEPS_KEPT = 100;

/** @type {Map<string, Record<string, unknown>>} */
const steps = new Map(stored());

/**
 * Keeps a value with the current step. It must survive `JSON.stringify`.
 * @param {string} name
 * @param {unknown} value
 */
export function remember(name, value) {
  const id = currentStep();
  const values = { ...steps.get(id), [name]: value };
  // A map keeps the order of insertion, so the step that was used longest ago comes first.
  steps.delete(id);
  steps.set(id, values);
  if (steps.size > STEPS_KEPT) {
    const [oldest] = steps.keys();
    steps.delete(oldest);
  }
}

/**
 * Returns what `remember` kept with the current step. A new step has nothing.
 * @param {string} name
 * @returns {any}
 */
export function recall(name) {
  return steps.get(currentStep())?.[name];
}

/** @returns {string} */
function currentStep() {
  if (!history.state?.step) {
    history.replaceState({ step: Math.random().toString(36) }, "");
  }
  return history.state.step;
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]");
  } catch {
    return [];
  }
}

window.addEventListener("pagehide", () => {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...steps]));
  } catch {
    // Storage is switched off or full, so the values last until the page is reloaded.
  }
});
