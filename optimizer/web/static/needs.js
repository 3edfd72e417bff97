// The Needs step: requirements, money, and sources besides the sun.
import { el, folded, live } from "./dom.js";
import { faultSlot, field, fields, fileField, others } from "./fields.js";
import { conversionOffer, rateFields } from "./money.js";
import { app, get, NOTES, redraw, set } from "./store.js";

const NEEDS = {
  "requirements.autonomy_days": { help: "How long the battery alone must last." },
  "requirements.generator": {},
  "requirements.max_unmet_fraction": {
    help: "The share of the year’s load that may go unserved. 0 allows no blackouts.",
  },
  "requirements.load_margin": {
    help: "The design must also cope with this much more load. Try 10 if the load is an estimate.",
  },
  "system.wiring": { help: "Choose iec for 230 V countries, or nec for North America." },
  "system.phases": { help: "2 is split phase, 120/240 V." },
};
const MONEY = {
  "requirements.budget": { hint: "no limit", help: "The most that buying and installing may cost." },
  "economics.fuel_price": {},
  "economics.discount_rate": {},
  "economics.years": {},
};
const LOAN = ["fraction", "rate", "years", "grace_years"].map((key) => `economics.loan.${key}`);
/** @param {Record<string, import("./fields.js").Options>} chosen */
const first = (chosen) => Object.entries(chosen).map(([key, more]) => field(key, more));

/**
 * A table that is in the case or not. The notes keep its values while it is out.
 * @type {(table: string, label: string, leading: string[], fileLabel?: string) => any}
 */
function source(table, label, leading, fileLabel) {
  const aside = [NOTES, "aside", table],
    isIn = get(table) !== undefined;
  const onchange = () => {
    const [inCase, kept] = [get(table), get(aside)];
    set(table, isIn ? undefined : (kept ?? {}));
    set(aside, inCase);
    redraw();
  };
  const rest = () => {
    const reading = [`${table}.column`, `${table}.date_order`],
      file = fileField(`${table}.file`, { label: fileLabel ?? "", help: "CSV or xlsx.", reading });
    const fold = folded(`More about the ${table}`, fields(file, others(table, leading, `${table}.file`)));
    fold.open = get([table, "file"]) !== undefined;
    return fold;
  };
  return [
    el(
      "p",
      {},
      el(
        "label",
        {},
        el("input", { type: "checkbox", name: `has ${table}`, checked: isIn, onchange }),
        ` ${label}`,
      ),
    ),
    isIn && [fields(leading), faultSlot(table), fileLabel && rest()],
  ];
}

/** Where the town's supply is not the one that the design assumes. */
export const wiringWarning = () =>
  live(
    () => app.checked.wiring,
    (text) => text && el("p", { class: "notice", role: "status" }, text),
  );

export const needsStep = () => [
  el("p", { class: "small" }, "Grey figures are the defaults, which apply if you leave a box empty."),
  fields(field("name", { label: "Name of the case" }), first(NEEDS)),
  wiringWarning(),
  el("h3", {}, "Money"),
  fields("currency", rateFields(), first(MONEY)),
  conversionOffer(),
  el("h3", {}, "Other sources"),
  source(
    "grid",
    "There is a grid, for all or part of the day",
    ["grid.price", "grid.hours_per_day", "grid.available", "grid.max_kw", "grid.export_price"],
    "A log of the grid, or a list of its power cuts",
  ),
  source("wind", "Consider wind turbines", ["wind.mean_speed_m_s", "wind.height_m"], "Measured wind speeds"),
  el("h3", {}, "A mini-grid and its funding"),
  source("minigrid", "It is a mini-grid that sells power", ["economics.tariff", ...others("minigrid")]),
  source("economics.loan", "A loan pays for part of it", LOAN),
  folded("More requirements", fields(others("requirements", Object.keys(NEEDS), Object.keys(MONEY)))),
  folded(
    "More about money",
    fields("objective", others("economics", Object.keys(MONEY), get("minigrid") ? "economics.tariff" : [])),
  ),
  folded("Cables, generator control and the battery’s room", fields(others("system", Object.keys(NEEDS)))),
];
