// The case's currency, its exchange rates, and the offer to convert the sums that were typed in another.
import { bullets, button, el, folded, live, row } from "./dom.js";
import { currency, field } from "./fields.js";
import { ask } from "./server.js";
import { app, dropIfEmpty, get, NOTES, replace, save, set } from "./store.js";

const RATES = ["catalogue", "exchange_rates"],
  WAITING = [NOTES, "unconverted"];

const offer = () => (get(WAITING) ? app.offer : {});

/** @param {string} code */
const rateField = (code) =>
  field("catalogue.rate", {
    path: [...RATES, code],
    label: code === "USD" ? "One US dollar buys" : `One ${code} buys`,
    onchange: () => dropIfEmpty(RATES),
  });

/** A box for each rate that the case has or lacks. One that has been shown stays, so that it can be typed in. */
export function rateFields() {
  const seen = new Set();
  const codes = () => {
    const lacking = app.checked.faults
      .filter(({ key }) => key.startsWith("catalogue.exchange_rates."))
      .map(({ key }) => key.split(".")[2]);
    for (const code of ["USD", ...Object.keys(get(RATES) ?? {}), ...lacking]) seen.add(code);
    return [...seen].filter((code) => ![currency().toUpperCase(), ...Object.keys(offer())].includes(code));
  };
  return live(codes, (found) => found.map(rateField), { class: "contents" });
}

async function convert() {
  replace((await save().then(() => ask("convert", { case: app.file }))).document);
}

/** It stands on each step that shows money, until the user has said what the old sums are to mean. */
export function conversionOffer() {
  const waiting = () => ({ sums: offer(), now: currency() });
  return live(waiting, ({ sums, now }) => {
    const codes = Object.keys(sums),
      old = codes.join(" and ");
    const lines = codes.flatMap((code) => sums[code].map((line) => `${line} (${code})`));
    return (
      old &&
      el(
        "div",
        { class: "alarm", id: "conversion" },
        el("strong", {}, `The case was in ${old}, and is now in ${now}.`),
        ` Until you convert them, the amounts that you gave in ${old} are read as ${now}.`,
        lines.length > 0 && folded(`The amounts (${lines.length})`, bullets(lines)),
        el("div", { class: "fields" }, codes.map(rateField)),
        row(
          button(`Convert them to ${now}`, convert, { class: "primary" }),
          button(`They are in ${now} already`, () => set(WAITING, undefined)),
        ),
      )
    );
  });
}
