// The quotation for the client: the case's [quote] table, and the button that makes the PDF.
import { all, bullets, button, el, fill, folded, follows, messageOf, row, runDownload } from "./dom.js";
import { box, currency, faultSlot, fields, fileField } from "./fields.js";
import { isCurrent, work } from "./jobs.js";
import { ask } from "./server.js";
import { app, check, get, listAt, redraw, save, set } from "./store.js";

const KEYS = ["company", "contact", "client", "markup_fraction", "vat_fraction", "valid_days", "terms"];
const EXTRAS = ["quote", "extras"];

function extras() {
  const change = (/** @type {object[]} */ rows) => (set(EXTRAS, rows.length ? rows : undefined), redraw());
  /** @type {(key: string, path: (string | number)[], label: string) => any} */
  const cell = (key, path, label) =>
    box(key, { path: [...EXTRAS, ...path], hint: label }, { "aria-label": label });
  const line = (/** @type {unknown} */ _, /** @type {number} */ at) => {
    const [name] = cell("quote.company", [at, "name"], "Extra, such as transport");
    const [price, remark] = cell("quote.extras.price", [at, "price"], `Its price, ${currency()}`);
    const remove = button("✕", () => change(listAt(EXTRAS).filter((_, other) => other !== at)), {
      class: "bare",
      "aria-label": "Remove this extra",
    });
    return el("div", { class: "extra" }, name, price, remove, remark, faultSlot(`quote.extras.${at}`));
  };
  const add = () => {
    change([...listAt(EXTRAS), {}]);
    all(document, ".extra").at(-1)?.querySelector("input")?.focus();
  };
  return [
    listAt(EXTRAS).map(line),
    faultSlot("quote.extras"),
    row(
      button("Add an extra", add),
      el("small", {}, "An extra gets VAT but no mark-up. For a discount, type a negative price."),
    ),
  ];
}

export function quotePanel() {
  const outcome = el("div", { role: "status" });
  // A quotation that was made for other figures must not be sent.
  const figures = () => JSON.stringify([work.answer?.stamp, work.answer?.design, get("quote")]);
  let madeFor = "";
  const make = async () => {
    await save().then(check);
    madeFor = figures();
    fill(outcome, el("p", {}, "Making the quotation."));
    try {
      if (app.checked.faults.some(({ key }) => key.startsWith("quote")))
        throw new Error("First correct the boxes that are marked above.");
      const { run } = work.answer,
        made = await ask("quote", { case: app.file, run });
      if (madeFor !== figures()) return;
      fill(
        outcome,
        row(runDownload("Download quotation", run, "quote.pdf"), `The total is ${made.total}.`),
        bullets(made.notes, { class: "small" }),
      );
    } catch (error) {
      fill(outcome, el("p", { class: "fault" }, messageOf(error)));
    }
  };
  const logo = fileField("quote.logo", {
    label: "Logo",
    help: "PNG, JPEG or SVG.",
    accept: ".png,.jpg,.jpeg,.svg",
  });
  const maker = button("Make the quotation", make, { class: "primary" });
  const panel = folded(
    "Quotation for the client",
    fields(
      KEYS.map((key) => `quote.${key}`),
      logo,
    ),
    extras(),
    row(maker),
    outcome,
  );
  return follows(panel, () => {
    maker.disabled = !(isCurrent(work.answer) && work.answer.run && work.answer.initialCost);
    if (madeFor !== figures() || maker.disabled) fill(outcome);
  });
}
