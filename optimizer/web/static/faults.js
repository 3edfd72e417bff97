// The case's faults, each beside the field that mends it.
import { all, button, el, fill, stepAddress } from "./dom.js";
import { work } from "./jobs.js";
import { app, redraw, set } from "./store.js";

/** @typedef {import("./store.js").Fault} Fault */
/** @type {Record<string, string>} by a key's table; any other is under Needs */
const STEP_OF = {
  site: "site",
  load: "load",
  catalogue: "products",
  exclude: "products",
  pin: "answer",
  quote: "answer",
  "": "answer",
};
/** @param {string} key */
export const stepOf = (key) => STEP_OF[key.split(".")[0]] ?? "needs";
/**
 * A step that has not been filled in yet is no mistake.
 * @param {string} text
 */
export const isMistake = (text) => !/^(Choose a town|Add an appliance)/.test(text);

/** Some faults show only in a solve. They hold for as long as the case is the one that was solved. */
export const faults = () =>
  app.checked.faults.length || work.solve.stamp !== app.stamp
    ? app.checked.faults
    : (work.solve.faults ?? []);

/**
 * The key, and then each table that holds it. The server counts list items from 1, and the page from 0.
 * @param {string} key
 */
function keysAbove(key) {
  const lists = /^(load\.appliances|site\.\w+|load\.monthly_kwh|quote\.extras)\.(\d+)/;
  const parts = key
    .replaceAll('"', "")
    .replace(lists, (_, list, at) => `${list}.${at - 1}`)
    .split(".");
  return parts.map((_, at) => parts.slice(0, parts.length - at).join("."));
}

/**
 * A key that pvopt does not know has no box, so its fault offers to remove it.
 * @param {Fault} fault
 */
const remover = ({ key, text }) =>
  text.startsWith("The case file has a key") &&
  button("Remove it", () => (set(keysAbove(key)[0], undefined), redraw()), { class: "bare" });

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/** @type {(slot: HTMLElement, found: Fault[], draw: () => any) => boolean} whether it changed */
function show(slot, found, draw) {
  const text = JSON.stringify(found),
    changed = drawn.get(slot) !== text;
  if (changed) drawn.set(fill(slot, draw()), text);
  return changed;
}

/**
 * Each fault goes to the nearest slot above its key. Those of this step that have none are listed together.
 * @type {(root: HTMLElement, step: string) => void}
 */
export function placeFaults(root, step) {
  const slots = new Map(all(root, "[data-fault]").map((slot) => [slot.dataset.fault, slot]));
  const inputs = new Map(all(root, "[name]").map((input) => [input.getAttribute("name"), input]));
  /** @type {Map<HTMLElement | undefined, Fault[]>} */
  const placed = new Map();
  inputs.forEach((input) => input.removeAttribute("aria-invalid"));
  for (const fault of faults()) {
    const [slot, input] = [slots, inputs].map((each) =>
      keysAbove(fault.key)
        .map((key) => each.get(key))
        .find(Boolean),
    );
    const text = fault.text.replace('"" is not a number.', "Fill it in."),
      holder = slot?.parentElement;
    if (text.endsWith("Fill it in.") && holder?.matches(":is(.appliance, .wide, .extra):focus-within"))
      continue;
    const isOwn = !slot || !input || input.getAttribute("name") === slot.dataset.fault;
    const label = isOwn
      ? ""
      : `${input.ariaLabel ?? root.querySelector(`[for="${input.id}"]`)?.textContent}: `;
    placed.set(slot, [...(placed.get(slot) ?? []), { key: fault.key, text: label + text }]);
    input?.setAttribute("aria-invalid", "true");
  }
  slots.forEach((slot) => fillSlot(root, slot, placed.get(slot) ?? []));
  const rest = (placed.get(undefined) ?? []).filter(
    (fault) => step === "answer" || stepOf(fault.key) === step,
  );
  for (const box of all(root, "#elsewhere")) show(box, rest, () => rest.length > 0 && listOf(rest));
}

/** @type {(root: HTMLElement, slot: HTMLElement, found: Fault[]) => void} */
function fillSlot(root, slot, found) {
  if (!show(slot, found, () => found.map((fault) => el("span", {}, fault.text, remover(fault))))) return;
  slot.classList.toggle("to-do", !found.some((fault) => isMistake(fault.text)));
  if (found.length) slot.closest("details")?.setAttribute("open", "");
  if (found.some(({ text }) => /“(Column|Unit|Date order|Step minutes|Cumulative|Decimal)”/.test(text))) {
    root.querySelector(".reading")?.setAttribute("open", "");
  }
}

/** @param {Fault[]} found */
function listOf(found) {
  const item = (/** @type {Fault} */ fault) => {
    const step = stepOf(fault.key),
      label = app.start.fields[fault.key]?.label ?? `Under ${step}`;
    return el(
      "li",
      {},
      fault.key && [el("a", { href: stepAddress(app.file, step) }, label), ": "],
      fault.text,
      remover(fault),
    );
  };
  return el(
    "div",
    { class: "alarm" },
    el("strong", {}, "Correct these first"),
    el("ul", {}, found.map(item)),
  );
}
