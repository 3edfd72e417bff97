// Inputs made from the settings' schema. Each shows what the case holds, and writes to it at once.
import { button, capital, el, folded, follows, labelled, messageOf, newId, option } from "./dom.js";
import { app, get, isTyped, readingOf, redraw, same, set, upload } from "./store.js";

/**
 * @typedef {import("./store.js").Typed} Typed
 * @typedef {object} Options
 * @property {(string | number)[]} [path] where the value lies, if not at the field's key
 * @property {string} [label]
 * @property {string} [hint] shown in the empty box
 * @property {string} [help] shown below it
 * @property {any} [default]
 * @property {boolean} [bare] leaves its faults to the row that it is in
 * @property {boolean} [tick] shows a yes or no as a tick box
 * @property {() => unknown} [onchange]
 */
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/** @type {Map<string, Typed>} the last text of each box, which stays while the case holds its value */
const lastTyped = new Map();

export const currency = () => String(get("currency") ?? "USD");

/** @type {(spec: any, value: any) => string} */
function shown(spec, value) {
  if (isTyped(value)) return String(value.typed);
  if (Array.isArray(value))
    return value.map((each) => (String(each).includes(",") ? `"${each}"` : shown(spec, each))).join(", ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number")
    return String(Number((value * (spec.unit === "%" ? 100 : 1)).toPrecision(12)));
  return typeof value === "object" && value ? JSON.stringify(value) : String(value ?? "");
}

/**
 * What was typed for the value that lies at this path, if it was typed on this page.
 * @param {(string | number)[]} path
 */
function typedFor(path) {
  const value = get(path),
    last = lastTyped.get(`${app.file} ${path}`);
  return isTyped(value)
    ? value
    : last && same(readingOf(last)?.value, value) && value !== undefined
      ? last
      : undefined;
}

/** @type {(spec: any, path: (string | number)[], typed: string | string[]) => void} */
function store(spec, path, typed) {
  const isEmpty = ![typed].flat().join("").trim(),
    needsReading = spec.numeric || spec.list || spec.key.endsWith("_hours");
  const value = needsReading ? { typed, field: spec.key } : String(typed).trim();
  if (isTyped(value)) lastTyped.set(`${app.file} ${path}`, value);
  set(path, isEmpty ? undefined : value, true);
}

/**
 * Says how the server understood the text, where it could have meant something else.
 * @param {(string | number)[]} path
 */
function remark(path) {
  const line = el("small", { class: "read-as", role: "status" });
  return follows(line, () => {
    const typed = typedFor(path),
      text = (typed && readingOf(typed)?.remark.replaceAll("¤", currency())) ?? "";
    if (line.textContent !== text) line.textContent = text;
  });
}

/** @param {string} key */
export const faultSlot = (key) =>
  el("p", { class: "fault", "data-fault": key, id: newId(), "aria-live": "polite" });

/** @param {string} unit with ¤ for the case's currency */
export function unitLabel(unit) {
  const span = el("span");
  return unit && follows(span, () => (span.textContent = ` ${unit.replace("¤", currency())}`));
}

/**
 * A phone's pad of digits has no minus sign, no comma between values and no letters.
 * @param {any} spec
 */
const inputMode = (spec) =>
  spec.numeric &&
  !spec.text &&
  (spec.single || !spec.list) &&
  (spec.bounds.minimum ?? spec.bounds.exclusiveMinimum) >= 0
    ? "decimal"
    : null;

/**
 * A text box with its remark.
 * @type {(key: string, more?: Options, attributes?: object) => [HTMLInputElement, HTMLElement]}
 */
export function box(key, more = {}, attributes = {}) {
  const spec = { ...app.start.fields[key], ...more },
    path = more.path ?? key.split(".");
  const input = el("input", {
    type: "text",
    name: path.join("."),
    placeholder: spec.hint ?? shown(spec, spec.default),
    title: spec.limits ? capital(spec.limits) : null,
    inputmode: inputMode(spec),
    autocomplete: "off",
    ...attributes,
  });
  input.oninput = () => {
    store(spec, path, input.value);
    more.onchange?.();
  };
  // Another control, such as a slider, may change the same key.
  const update = () => {
    const text = shown(spec, typedFor(path) ?? get(path));
    if (input.value.trim() !== text.trim()) input.value = text;
  };
  return [follows(input, update), remark(path)];
}

/** @type {(spec: any, path: (string | number)[]) => HTMLSelectElement} */
function choice(spec, path) {
  const value = get(path);
  /** @type {any[]} with what the case holds, even if that is not allowed */
  const choices =
    value === undefined || spec.choices.includes(value) ? spec.choices : [...spec.choices, value];
  const words = (/** @type {any} */ each) => shown(spec, each).replaceAll("_", " ");
  const unset = option("", spec.default == null ? "automatic" : `${words(spec.default)} (default)`);
  const list = el(
    "select",
    { name: path.join(".") },
    unset,
    choices.map((each, at) => option(at, words(each))),
  );
  list.value = value === undefined ? "" : String(choices.indexOf(value));
  list.onchange = () => set(path, list.value ? choices[Number(list.value)] : undefined);
  return list;
}

/** @type {(spec: any, path: (string | number)[]) => HTMLInputElement} */
function tickBox(spec, path) {
  const input = el("input", { type: "checkbox", name: path.join("."), checked: get(path) ?? spec.default });
  input.onchange = () => set(path, input.checked === spec.default ? undefined : input.checked);
  return input;
}

/** @type {(key: string, more?: Options) => HTMLElement} */
export function field(key, more = {}) {
  const spec = { ...app.start.fields[key], ...more },
    path = more.path ?? key.split(".");
  const chooser = more.tick && typeof (get(path) ?? true) === "boolean" ? tickBox : choice;
  const [input, reading] = spec.choices && !Array.isArray(get(path)) ? [chooser(spec, path)] : box(key, more);
  const slot = !more.bare && faultSlot(path.join("."));
  if (slot) input.setAttribute("aria-describedby", slot.id);
  return labelled(
    [spec.label, unitLabel(spec.unit)],
    input,
    reading,
    more.help && el("small", {}, more.help),
    slot,
  );
}

/** @param {...any} items keys, elements, or lists of them */
export const fields = (...items) =>
  el(
    "div",
    { class: "fields" },
    items.flat(2).map((each) => (typeof each === "string" ? field(each) : each)),
  );

/** @type {(table: string, ...taken: (string | string[])[]) => string[]} */
export const others = (table, ...taken) =>
  Object.keys(app.start.fields).filter(
    (key) => key.split(".").length === 2 && key.startsWith(`${table}.`) && !taken.flat().includes(key),
  );

/**
 * Twelve boxes. A row or a column pasted into one fills them all.
 * @param {string} key
 */
export function monthly(key) {
  const spec = app.start.fields[key],
    path = key.split(".");
  const texts = typedFor(path)?.typed ?? (Array.isArray(get(path)) ? get(path) : []);
  const oninput = () =>
    store(
      spec,
      path,
      boxes.map((each) => each.value),
    );
  const onpaste = (/** @type {ClipboardEvent} */ event) => {
    const text = event.clipboardData?.getData("text").trim() ?? "";
    const cells = [/\s*[\t\n;]\s*/, /,?\s+/, ","]
      .map((mark) => text.split(mark))
      .find((each) => each.length === 12);
    if (!cells) return;
    event.preventDefault();
    boxes.forEach((each, at) => (each.value = cells[at]));
    oninput();
  };
  const inputmode = inputMode({ ...spec, single: true });
  const boxes = MONTHS.map((month, at) =>
    el("input", {
      type: "text",
      name: `${key}.${at}`,
      value: shown(spec, texts[at]),
      inputmode,
      oninput,
      onpaste,
      "aria-label": `${spec.label}, ${month}`,
    }),
  );
  const grid = el(
    "div",
    { class: "months" },
    boxes.map((each, at) => el("div", {}, MONTHS[at], each)),
  );
  return el(
    "div",
    { class: "field wide" },
    el("div", { class: "label" }, spec.label, unitLabel(spec.unit)),
    grid,
    remark(path),
    faultSlot(key),
  );
}

/**
 * Uploads the chosen file, and hands its name on.
 * @type {(label: string, onfile: (name: string) => unknown, below?: any, accept?: string) => HTMLElement}
 */
export function filePicker(label, onfile, below = [], accept = ".csv,.tsv,.txt,.xlsx,.epw,.json,.tm2") {
  const refusal = el("p", { class: "fault", role: "alert" }),
    input = el("input", { type: "file", accept, "aria-label": label });
  input.onchange = async () => {
    refusal.textContent = "";
    try {
      if (input.files?.[0]) await onfile(await upload(input.files[0]));
    } catch (error) {
      refusal.textContent = messageOf(error);
    }
    input.value = "";
  };
  const made = labelled(label, input, refusal, below);
  made.classList.add("wide");
  return made;
}

/**
 * A new file starts with none of the keys that said how to read the one before.
 * @param {string} key
 * @param {{label: string, help: string, reading?: string[], accept?: string, use?: (file: string) => unknown}} more
 */
export function fileField(key, { label, help, reading = [], accept, use }) {
  const take = (/** @type {string | undefined} */ file) => {
    for (const each of reading) set(each, undefined);
    set(key, file);
    redraw();
  };
  const inUse = get(key) !== undefined && [
    el("small", {}, `In use: ${get(key)}`),
    button("Remove", () => take(undefined), {
      class: "bare",
      "aria-label": `Remove the ${label.toLowerCase()}`,
    }),
  ];
  return filePicker(
    label,
    use ?? take,
    [el("div", { class: "in-use" }, inUse || el("small", {}, help)), faultSlot(key)],
    accept,
  );
}

/**
 * The keys that settle a file. The fold opens when a fault asks for one of them.
 * @param {string[]} keys
 */
export const readingFold = (keys) =>
  Object.assign(folded("How to read the file", fields(keys.filter((key) => app.start.fields[key]))), {
    className: "reading",
  });
