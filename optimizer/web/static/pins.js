// Holding or swapping a part of the design.
import { button, capital, el, folded, follows, live, newId, option, row } from "./dom.js";
import { box, faultSlot } from "./fields.js";
import { work } from "./jobs.js";
import { listing } from "./products.js";
import { app, dropIfEmpty, get, listAt, set } from "./store.js";

/**
 * @typedef {[string, string, (string | null)?, boolean?]} Part its key, its table of products, the key of its
 *   count, and whether a design can do without it
 * @typedef {import("./products.js").Product} Product
 */
/** @returns {Part[]} */
const parts = () => [
  ["module", "modules", "modules", true],
  ["mount", "mounts"],
  ["controller", "controllers", "controllers", true],
  ["battery", "batteries", "batteries", true],
  ["inverter", "inverters", "inverters"],
  ["generator", "generators", "generators", true],
  ...app.start.sourceParts,
];

/** @type {(part: Part, products: Product[]) => HTMLElement} */
function pinRow([part, , count, optional], products) {
  const design = () => work.answer?.design ?? {},
    pinned = () => get(["pin", part]);
  const isHeld = () => pinned() !== undefined || Boolean(count && get(["pin", count]) !== undefined);
  /** @type {(name?: string, number?: number) => void} */
  const hold = (name, number) => {
    set(["pin", part], name || undefined);
    if (count) set(["pin", count], number);
    dropIfEmpty("pin");
  };
  const isOffered = (/** @type {Product} */ { name, barredBy }) =>
    name === pinned() || !(barredBy || listAt("exclude").includes(name));
  const options = products
    .filter(isOffered)
    .map(({ name, misfit }) => option(name, misfit ? `${name} (does not suit this case)` : name));
  const unknown =
    ![undefined, "none", ...products.map(({ name }) => name)].includes(pinned()) && option(pinned());
  const list = el(
    "select",
    { id: newId(), name: `pin.${part}` },
    option(""),
    (optional || pinned() === "none") && option("none", "None"),
    unknown,
    options,
  );
  list.onchange = () => hold(list.value);
  const [number, remark] = count
    ? box(
        "pin.count",
        { path: ["pin", count], onchange: () => dropIfEmpty("pin") },
        { "aria-label": `Number of ${count}` },
      )
    : [el("span")];
  const toggle = button("", () =>
    isHeld() ? hold() : hold(design()[part] ?? "none", (count && design()[count]) || undefined),
  );
  const line = el(
    "div",
    { class: "pin" },
    el("label", { for: list.id }, capital(part)),
    list,
    number,
    toggle,
    remark,
    faultSlot(`pin.${part}`),
    count && faultSlot(`pin.${count}`),
  );
  return follows(line, () => {
    const best = design()[part] && !isHeld() ? `Best: ${design()[part]}` : "Let pvopt choose";
    if (list.options[0].text !== best) list.options[0].text = best;
    if (list.value !== (pinned() ?? "")) list.value = pinned() ?? "";
    if (count) number.setAttribute("placeholder", design()[count] || "");
    Object.assign(toggle, {
      textContent: isHeld() ? "Release" : "Pin",
      disabled: !isHeld() && !design()[part] && !optional,
    });
    toggle.ariaLabel = `${toggle.textContent} the ${part}`;
  });
}

/** Those that only the case file can set. */
function otherPins() {
  const keys = () =>
    Object.entries(get("pin") ?? {}).filter(
      ([key]) => !parts().some(([part, , count]) => key === part || key === count),
    );
  const release = (/** @type {string} */ key) =>
    button("Release", () => (set(["pin", key], undefined), dropIfEmpty("pin")));
  return live(keys, (found) =>
    found.map(([key, value]) =>
      row(`Also pinned: ${key.replaceAll("_", " ")}, ${JSON.stringify(value)}`, release(key)),
    ),
  );
}

export function pins() {
  const fold = folded("Pin or swap a part, to see what that costs");
  fold.open = get("pin") !== undefined;
  const rows = live(
    () => (fold.open ? listing().kinds : {}),
    (kinds) =>
      parts()
        .filter(([, kind]) => kinds[kind])
        .map((part) => pinRow(part, kinds[part[1]])),
  );
  fold.ontoggle = () => rows.dispatchEvent(new Event("update"));
  fold.append(rows, otherPins(), faultSlot("pin"));
  return fold;
}
