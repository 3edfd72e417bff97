// A choice between ways of giving one thing, such as the load. The case holds the way that is in use, and its
// notes hold the others, so that each is as it was left when it is chosen again.
import { el } from "./dom.js";
import { get, NOTES, redraw, set } from "./store.js";

/**
 * @typedef {object} Way
 * @property {string} label
 * @property {() => boolean} isHeld whether the case gives the thing in this way
 * @property {() => any} panel
 * @typedef {object} Choice
 * @property {string} legend
 * @property {string} table of the case
 * @property {() => string[]} keys those of the table that belong to a way
 * @property {Record<string, Way>} ways
 * @property {(kept: any) => void} [onrestore] gets what was kept of the way that is chosen again
 */

/** @type {(table: string, keys: string[]) => Record<string, any>} */
export const valuesOf = (table, keys) =>
  Object.fromEntries(keys.map((key) => [key, get([table, key])]).filter(([, value]) => value !== undefined));

/** @type {(table: string, keys: string[], values: Record<string, any>) => void} */
export const setAll = (table, keys, values) => keys.forEach((key) => set([table, key], values[key]));

/** @param {Choice} choice */
export function chosenWay({ table, ways }) {
  const names = Object.keys(ways),
    noted = get([NOTES, "way", table]),
    held = names.filter((name) => ways[name].isHeld());
  const possible = held.length ? held : names;
  return possible.includes(noted) ? String(noted) : possible[0];
}

/** @type {(choice: Choice, name: string) => void} */
export function choose(choice, name) {
  const { table, keys } = choice,
    left = chosenWay(choice),
    kept = get([NOTES, "aside", table, name]) ?? {};
  if (left === name) return;
  set([NOTES, "aside", table, left], valuesOf(table, keys()));
  set([NOTES, "aside", table, name], undefined);
  set([NOTES, "way", table], name);
  setAll(table, keys(), kept);
  choice.onrestore?.(kept);
}

/**
 * Radio buttons, and the chosen way's panel. A hand-written case may hold several ways, and all are shown.
 * @param {Choice} choice
 */
export function ways(choice) {
  const chosen = chosenWay(choice),
    entries = Object.entries(choice.ways);
  const radio = (/** @type {string} */ name) =>
    el("input", {
      type: "radio",
      name: `way of ${choice.table}`,
      checked: name === chosen,
      onchange: () => (choose(choice, name), redraw()),
    });
  const besides = entries.filter(([name, way]) => name !== chosen && way.isHeld());
  return [
    el(
      "fieldset",
      { class: "ways" },
      el("legend", {}, choice.legend),
      entries.map(([name, way]) => el("label", {}, radio(name), " ", way.label)),
    ),
    choice.ways[chosen].panel(),
    besides.map(([, way]) => [el("h3", {}, `Also in the case: ${way.label.toLowerCase()}`), way.panel()]),
  ];
}
