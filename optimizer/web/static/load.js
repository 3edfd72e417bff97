// The Load step.
import { all, bullets, button, el, folded, messageOf, option, row, served } from "./dom.js";
import { faultSlot, field, fields, fileField, monthly, others, readingFold } from "./fields.js";
import { ask } from "./server.js";
import { app, get, listAt, NOTES, redraw, set } from "./store.js";
import { ways } from "./ways.js";

const COLUMNS = {
  name: { label: "Appliance", hint: "" },
  watts: { label: "Watts, each", unit: "" },
  quantity: { label: "How many" },
  hours: { label: "Hours a day", unit: "" },
  windows: { label: "When, such as 18:00-23:00" },
  days: { label: "Days", hint: "all" },
  duty: { label: "Running" },
  surge: { label: "Surge ×" },
  essential: { label: "Essential", tick: true },
};
const READING = [
  "column",
  "unit",
  "date_order",
  "step_minutes",
  "cumulative",
  "label",
  "utc",
  "sheet",
  "decimal",
  "encoding",
];
// A stated peak describes one load, so it goes aside with that load.
const PEAKS = ["peak_kw", "surge_kw"];
const KEYS = [
  "appliances",
  "appliance_file",
  "daily_kwh",
  "monthly_kwh",
  "customers",
  "shape",
  "file",
  ...PEAKS,
  ...READING,
];
const PASTED = [NOTES, "pasted"],
  READ_AS = [NOTES, "readAs"];
/** @param {string[]} keys */
const inLoad = (keys) => keys.map((key) => `load.${key}`);
/** @param {...string} keys */
const holdsAny =
  (...keys) =>
  () =>
    keys.some((key) => get(["load", key]) !== undefined);
/** What came of the last paste. */
let pasted = { file: "", failed: false, text: "" };

/** @type {import("./ways.js").Choice} */
const LOAD = {
  legend: "How do you know the load?",
  table: "load",
  keys: () => KEYS,
  ways: {
    appliances: { label: "Appliances", isHeld: holdsAny("appliances", "appliance_file"), panel: appliances },
    energy: {
      label: "Energy a day or month",
      isHeld: holdsAny("daily_kwh", "monthly_kwh", "customers", "shape"),
      panel: energy,
    },
    file: { label: "A meter’s file or a sheet", isHeld: holdsAny("file"), panel: file },
  },
};

/** @type {(rows: object[], focusAt: number) => void} */
function setRows(rows, focusAt) {
  set("load.appliances", rows.length ? rows : undefined);
  redraw();
  (all(document, `[name="load.appliances.${focusAt}.name"]`)[0] ?? all(document, "#add-row")[0])?.focus();
}

/** @param {object[]} rows */
function addRows(rows) {
  const filled = listAt("load.appliances").filter((each) => Object.keys(each).length);
  setRows([...filled, ...structuredClone(rows)], filled.length);
}

/** @type {(appliance: object, at: number) => HTMLElement} */
function applianceRow(appliance, at) {
  /** @type {(key: string, more?: object) => HTMLElement} */
  const cell = (key, more) =>
    field(`appliance.${key}`, { ...more, path: ["load", "appliances", at, key], bare: true });
  const remove = () =>
    setRows(
      listAt("load.appliances").filter((_, other) => other !== at),
      at,
    );
  const rarer = Object.keys(appliance).filter(
    (key) => !(key in COLUMNS) && app.start.fields[`appliance.${key}`],
  );
  const line = el(
    "div",
    { class: "appliance", role: "group", "aria-label": `Appliance ${at + 1}` },
    Object.entries(COLUMNS).map(([key, more]) => cell(key, more)),
    button("✕", remove, { class: "bare", "aria-label": `Remove appliance ${at + 1}` }),
    rarer.map((key) => el("div", { class: "more" }, cell(key))),
  );
  line.append(...all(line, ".read-as"), faultSlot(`load.appliances.${at}`)); // A cell is too narrow for its remark.
  return line;
}

function appliances() {
  const onpaste = (/** @type {ClipboardEvent} */ event) => {
    const text = event.clipboardData?.getData("text") ?? "";
    if (!text.includes("\t")) return;
    event.preventDefault();
    readPasted(text);
  };
  /** @type {{name: string}[]} */
  const usual = app.start.usual;
  const picked = el(
    "select",
    { "aria-label": "A usual appliance" },
    usual.map((each, at) => option(at, each.name)),
  );
  const sheet = { label: "Sheet of more appliances", help: "", reading: inLoad(READING) };
  return [
    el("div", { id: "appliances", onpaste }, listAt("load.appliances").map(applianceRow)),
    el(
      "p",
      { class: "small" },
      "An appliance that is not essential has no backup. It runs only on the grid or on surplus sun.",
    ),
    pasteReadings(),
    row(
      button("Add a row", () => addRows([{}]), { id: "add-row" }),
      picked,
      button("Add this one", () => addRows([usual[Number(picked.value)]])),
    ),
    el(
      "p",
      { class: "small" },
      "Give the hours a day, the times of day, or both. “Running” is the share of that time in which the appliance draws power, as under a thermostat. “Surge” is its starting power divided by its running power.",
    ),
    pasteBox(),
    get("load.appliance_file") !== undefined && [
      fields(fileField("load.appliance_file", sheet)),
      get("load.file") === undefined && readingFold(sheet.reading),
    ],
  ];
}

/**
 * Text that cannot be read as rows stays in the box.
 * @param {string} text
 */
async function readPasted(text) {
  const wasInBox = text === get(PASTED);
  try {
    const found = await ask("paste", { text });
    pasted = { file: app.file, failed: false, text: found.outcome };
    if (found.remarks.length) set(READ_AS, [...new Set([...listAt(READ_AS), ...found.remarks])]);
    if (wasInBox) set(PASTED, undefined);
    addRows(found.appliances);
  } catch (error) {
    pasted = { file: app.file, failed: true, text: messageOf(error) };
    if (!wasInBox) set(PASTED, [get(PASTED), text].filter(Boolean).join("\n"));
    redraw();
  }
}

/** How pasted cells were understood. It stays until the user has seen to it, because the cells are gone. */
function pasteReadings() {
  const dismiss = button("I have checked these", () => (set(READ_AS, undefined), redraw()));
  const lines = bullets(listAt(READ_AS).map(String));
  return lines && el("div", { class: "notice", role: "status" }, lines, row(dismiss));
}

function pasteBox() {
  const text = el("textarea", {
    rows: 4,
    "aria-label": "Rows from a spreadsheet",
    placeholder: "Appliance\tWatts\tQuantity\tHours",
    value: get(PASTED) ?? "",
  });
  text.oninput = () => set(PASTED, text.value || undefined, true);
  const fold = folded(
    "Paste from a spreadsheet",
    text,
    row(button("Add these rows", () => readPasted(text.value))),
  );
  const outcome =
    pasted.file === app.file &&
    el("p", { class: pasted.failed ? "fault" : "read-as", role: "status" }, pasted.text);
  return [Object.assign(fold, { open: Boolean(text.value) }), outcome];
}

function energy() {
  return fields(
    "load.daily_kwh",
    field("load.customers", {
      help: "Five numbers: how many households use 39, 219, 803, 2,117 and 3,000 kWh a year.",
    }),
    field("load.shape", { label: "Shape of the day", default: null }),
    monthly("load.monthly_kwh"),
  );
}

function file() {
  const help = "Meter readings, daily totals, bills or an appliance sheet: CSV or xlsx.";
  return [
    fields(fileField("load.file", { label: "Load file", help, reading: inLoad(READING) })),
    readingFold(inLoad(READING)),
  ];
}

export function loadStep() {
  const more = folded(
    "More about the load: peak, growth, DC, essential share, many houses",
    fields(inLoad(PEAKS), others("load", inLoad(KEYS))),
  );
  more.open = holdsAny(...PEAKS, "multiplier", "dc", "essential_fraction")();
  return [ways(LOAD), faultSlot("load"), served(() => app.checked.load), more];
}
