// The sliders of the Answer step. Each has a box too, for any value.
import { el, follows } from "./dom.js";
import { field, fields } from "./fields.js";
import { work } from "./jobs.js";
import { app, get, isTyped, set } from "./store.js";

const DEAREST_FUEL_USD = 3,
  MOST_DAYS = 4;

/** @param {number} value */
function roundedUp(value) {
  const leading = Number(value.toPrecision(1));
  return leading < value ? 1.5 * leading : leading;
}

/**
 * Its range only grows, so that a value that was left can be reached again.
 * @param {string} key
 * @param {() => number} top the least that the range reaches
 * @param {{hint?: string, endless?: boolean, step?: number}} more with `endless`, the top end means no limit
 */
function slider(key, top, { endless, step, ...more } = {}) {
  const spec = app.start.fields[key],
    made = field(key, more);
  const range = el("input", { type: "range", min: 0, max: 0, "aria-label": `${spec.label}, slider` });
  range.oninput = () =>
    set(key, endless && range.value === range.max ? undefined : Number(range.value), true);
  made.querySelector("input")?.after(range);
  return follows(made, () => {
    if (isTyped(get(key))) return;
    const unset = endless ? Infinity : (app.checked.values?.[key] ?? spec.default ?? 1);
    const value = typeof get(key) === "number" ? get(key) : unset;
    const wanted = Math.max(top(), Number.isFinite(value) && value > Number(range.max) ? 1.5 * value : 0);
    const most =
      document.activeElement === range ? Number(range.max) : Math.max(Number(range.max), roundedUp(wanted));
    Object.assign(range, {
      max: most,
      step: step ?? 10 ** Math.floor(Math.log10(most / 50)),
      value: Math.min(value, most),
    });
  });
}

export function sliders() {
  const dearestFuel = () => DEAREST_FUEL_USD * (Number(get("catalogue.exchange_rates.USD")) || 1);
  const propane = slider("economics.propane_price", dearestFuel, { hint: "the fuel price" });
  follows(
    propane,
    () => (propane.hidden = !work.answer?.propane && get("economics.propane_price") === undefined),
  );
  const budget = () =>
    (work.answer ? 1.5 * work.answer.initialCost : 0) || 5000 * (dearestFuel() / DEAREST_FUEL_USD);
  return el(
    "div",
    { class: "sliders" },
    fields(
      slider("requirements.budget", budget, { hint: "no limit", endless: true }),
      slider("economics.fuel_price", dearestFuel),
      propane,
      slider("requirements.autonomy_days", () => MOST_DAYS, { step: 0.25 }),
    ),
  );
}
