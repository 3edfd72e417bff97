// The Products step: prices, products to leave out, suppliers' lists, and a product that is typed in.
import {
  address,
  bullets,
  button,
  capital,
  el,
  folded,
  follows,
  labelled,
  live,
  messageOf,
  option,
  row,
  trouble,
} from "./dom.js";
import { box, currency, faultSlot, fields, filePicker, unitLabel } from "./fields.js";
import { conversionOffer, rateFields } from "./money.js";
import { ask } from "./server.js";
import { announce, app, dropIfEmpty, get, listAt, NOTES, redraw, save, set } from "./store.js";

/**
 * @typedef {{name: string, about: string, price: number | null, barredBy?: string, misfit?: string}} Product
 * @typedef {{kinds: Record<string, Product[]>, warnings: string[], complete?: boolean}} Listing
 */
const DRAFT = [NOTES, "product"];
/** @type {{file: string, stamp: string, listing: Listing}} */
const known = { file: "", stamp: "", listing: { kinds: {}, warnings: [] } };
/** What was made of the last list or product that was added. */
let added = { file: "", lines: [""] };

/** The products as the server last listed them. It is asked again where the saved case has changed. */
export function listing() {
  const { file, stamp } = app;
  if (known.file !== file) Object.assign(known, { file, stamp: "", listing: { kinds: {}, warnings: [] } });
  if (stamp && stamp !== known.stamp) {
    known.stamp = stamp;
    const take = (/** @type {Listing} */ found) => {
      if (known.stamp === stamp) known.listing = found;
      announce("changed");
    };
    ask("products", { case: file }).then(take, trouble);
  }
  return known.listing;
}

/**
 * `optional` is false for protection, whose rows only give prices and cannot be left out.
 * @type {(product: Product, optional: boolean) => HTMLElement}
 */
function productRow({ name, about, price, barredBy, misfit }, optional) {
  const path = ["catalogue", "products", name],
    isOut = () => listAt("exclude").includes(name);
  const offered = el("input", {
    type: "checkbox",
    name: `offer ${name}`,
    checked: !barredBy && !isOut(),
    disabled: Boolean(barredBy),
  });
  offered.onchange = () => {
    const names = [...listAt("exclude").filter((each) => each !== name), ...(offered.checked ? [] : [name])];
    set("exclude", names.length ? names : undefined);
  };
  const own = { path: [...path, "price"], hint: String(price ?? ""), onchange: () => dropIfEmpty(path) };
  const pinned = el(
    "small",
    { class: "read-as" },
    "This product is pinned under Answer, and stays in the design until you release it.",
  );
  const isPinned = Object.values(get("pin") ?? {}).includes(name);
  return el(
    "div",
    { class: misfit ? "product misfit" : "product" },
    el(
      "label",
      {},
      optional && offered,
      el(
        "span",
        {},
        name,
        el("small", {}, barredBy ? `The case excludes “${barredBy}”.` : about),
        misfit && el("small", { class: "why" }, `Does not suit this case. ${misfit}`),
      ),
    ),
    box("catalogue.price", own, { "aria-label": `Price of ${name}` }),
    isPinned && follows(pinned, () => (pinned.hidden = !isOut() && !barredBy)),
    faultSlot(path.join(".")),
  );
}

/** @type {(text: string, key: string, remove: () => void) => HTMLElement} */
const removable = (text, key, remove) =>
  el(
    "li",
    {},
    el("span", {}, text, faultSlot(key)),
    button("Remove", () => (remove(), redraw()), { "aria-label": `Remove: ${text}` }),
  );

/** @type {(path: string[], files: string[]) => void} */
const setLists = (path, files) => set(path, files.length > 1 ? files : files[0]);

function ownLists() {
  /** @type {string[][]} */
  const paths = app.start.kinds.flatMap((/** @type {string} */ kind) => [
    ["catalogue", kind],
    ["catalogue", "extend", kind],
  ]);
  const lines = paths.flatMap((path) =>
    listAt(path).map((file) =>
      removable(`${file} ${path[2] ? "adds to" : "replaces"} the ${path.at(-1)}`, path.join("."), () =>
        setLists(
          path,
          listAt(path).filter((each) => each !== file),
        ),
      ),
    ),
  );
  return el("ul", { class: "list" }, lines);
}

/**
 * Prices and exclusions of products that are no longer listed.
 * @param {Listing} found
 */
function strays({ kinds, complete }) {
  const names = new Set(
    Object.values(kinds)
      .flat()
      .map((each) => each.name),
  );
  const priced = complete
    ? Object.keys(get("catalogue.products") ?? {}).filter((name) => !names.has(name))
    : [];
  const barred = complete ? listAt("exclude").filter((name) => !names.has(name)) : [];
  const allow = (/** @type {string} */ name) =>
    set(
      "exclude",
      listAt("exclude").filter((each) => each !== name),
    );
  return el(
    "ul",
    { class: "list" },
    priced.map((name) =>
      removable(`A price for “${name}”`, `catalogue.products.${name}`, () =>
        set(["catalogue", "products", name], undefined),
      ),
    ),
    barred.map((name) => removable(`The case excludes “${name}”`, `exclude.${name}`, () => allow(name))),
  );
}

/** @type {(read: {file: string, kind: string, count: number, remarks: string[]}, adds: boolean) => void} */
function useList({ file, kind, count, remarks }, adds) {
  const path = adds ? ["catalogue", "extend", kind] : ["catalogue", kind];
  setLists(path, [...(adds ? listAt(path) : []), file]);
  added = { file: app.file, lines: [`${file}: ${count} added to the ${kind}.`, ...remarks] };
  redraw();
}

function supplierList() {
  /** @type {string[]} */
  const kinds = app.start.kinds;
  const kind = el(
    "select",
    { "aria-label": "Kind of product" },
    option("", "Detect the kind of product"),
    kinds.map((each) => option(each, `It lists ${each}`)),
  );
  const use = el(
    "select",
    { "aria-label": "Use of the list" },
    option("extend", "Add to the built-in products"),
    option("", "Replace the built-in products"),
  );
  const take = async (/** @type {string} */ file) =>
    useList(
      await save().then(() => ask("price-list", { case: app.file, file, kind: kind.value })),
      Boolean(use.value),
    );
  const templates = kinds.map((each) => [
    " ",
    el("a", { href: address("template", { kind: each }), download: true }, each),
  ]);
  return [
    row(kind, use),
    fields(filePicker("Price list: CSV, xlsx or JSON", take)),
    el("p", { class: "small templates" }, "Templates to fill in:", templates),
  ];
}

/** What is typed here is kept in the notes until the product is added. */
function typedProduct() {
  const kind = app.start.kinds.includes(get([...DRAFT, "kind"]))
    ? get([...DRAFT, "kind"])
    : app.start.kinds[0];
  const list = el(
    "select",
    { name: "kind of typed product" },
    app.start.kinds.map((/** @type {string} */ each) => option(each)),
  );
  Object.assign(list, { value: kind, onchange: () => (set([...DRAFT, "kind"], list.value), redraw()) });
  const cell = (/** @type {Record<string, string>} */ { name, label, unit, hint }) => {
    const input = el("input", {
      type: "text",
      name: `typed ${name}`,
      value: get([...DRAFT, kind, name]) ?? "",
      placeholder: hint,
      autocomplete: "off",
    });
    input.oninput = () => set([...DRAFT, kind, name], input.value || undefined, true);
    return labelled([label, unitLabel(unit)], input);
  };
  const refusal = el("p", { class: "fault", role: "alert" });
  const add = async () => {
    try {
      const read = await save().then(() =>
        ask("product", { case: app.file, kind, cells: get([...DRAFT, kind]) ?? {} }),
      );
      set([...DRAFT, kind], undefined);
      useList(read, true);
    } catch (error) {
      refusal.textContent = messageOf(error);
    }
  };
  const help = el(
    "p",
    { class: "small" },
    "Copy the figures from the datasheet. If you leave a box empty, pvopt either assumes a cautious value and tells you, or asks for the figure.",
  );
  const fold = folded(
    "Type in a product",
    help,
    fields(labelled("Add to the", list), app.start.productForms[kind].map(cell)),
    row(button("Add this product", add)),
    refusal,
  );
  return Object.assign(fold, { open: Object.keys(get([...DRAFT, kind]) ?? {}).length > 0 });
}

export function productsStep() {
  const table = (/** @type {[string, Product[]]} */ [kind, rows]) =>
    folded(
      `${capital(kind)} (${rows.length})`,
      rows.map((each) => productRow(each, kind !== "protection")),
    );
  return [
    conversionOffer(),
    el(
      "p",
      {},
      `The grey prices, in ${currency()}, are typical market prices, not quotations. Type your own over them, and untick what you cannot buy.`,
    ),
    fields(rateFields()),
    faultSlot("catalogue"),
    faultSlot("exclude"),
    live(
      () => ({ ...listing(), warnings: [] }),
      (found) => [strays(found), Object.entries(found.kinds).map(table)],
    ),
    live(
      () => listing().warnings,
      (warnings) => warnings.length > 0 && el("aside", {}, bullets(warnings)),
    ),
    typedProduct(),
    el("h3", {}, "A supplier’s list"),
    supplierList(),
    added.file === app.file && bullets(added.lines, { class: "small", role: "status" }),
    ownLists(),
  ];
}
