// The list of cases.
import { address, button, el, fill, folded, labelled, option, row, stepAddress } from "./dom.js";
import { fields } from "./fields.js";
import { ask } from "./server.js";
import { app, redraw } from "./store.js";

/** @typedef {{file: string, name: string}} Listed */

/** @param {{name: string, example?: string, run?: string}} what */
async function create(what) {
  const made = await ask("create", what);
  location.hash = stepAddress(made.case, what.example || what.run ? "answer" : "site");
  // The button stays busy until its page is gone, so that a second click makes no second case.
  await new Promise((resume) => document.addEventListener("changed", resume, { once: true }));
}

/** @type {(route: string, file: string, more?: object) => Promise<void>} */
async function manage(route, file, more = {}) {
  await ask(route, { case: file, ...more });
  app.start = await ask("start");
  redraw();
}

/** @param {Listed} listed */
function caseLine({ file, name }) {
  /** @type {(text: string, action: () => unknown) => HTMLElement} */
  const action = (text, action) => button(text, action, { "aria-label": `${text} ${name}` });
  const rename = () => {
    const input = el("input", { type: "text", value: name, "aria-label": "New name" });
    const keep = button("Save", () => manage("rename", file, { name: input.value.trim() || name }), {
      type: "submit",
    });
    fill(line, el("form", { class: "rename" }, input, keep, button("Cancel", redraw)));
    input.select();
  };
  const line = el(
    "li",
    {},
    el("span", {}, el("a", { href: stepAddress(file, "site") }, name), el("small", {}, file)),
    el(
      "span",
      { class: "actions" },
      action("Rename", rename),
      action("Copy", () => manage("copy", file)),
      action("Remove", () => manage("remove", file)),
    ),
  );
  return line;
}

/** @param {Listed} listed */
const removedLine = ({ file, name }) =>
  el(
    "li",
    {},
    el("span", {}, name, el("small", {}, file)),
    button("Bring back", () => manage("restore", file), { "aria-label": `Bring back ${name}` }),
  );

/** @param {string} run */
function runLine(run) {
  const name = run.split("/").at(-1) ?? run;
  return el(
    "li",
    {},
    el("a", { href: address("run", { run }), target: "_blank" }, name),
    button("Copy its case", () => create({ run, name })),
  );
}

export function home() {
  const name = el("input", { type: "text", placeholder: "The client’s or the site’s name" });
  const examples = Object.entries(app.start.examples).map(([key, title]) => option(key, title));
  const example = el("select", {}, option("", "An empty case"), examples);
  const start = button("Start", () => create({ name: name.value.trim(), example: example.value }), {
    type: "submit",
    class: "primary",
  });
  const { cases, removed, runs, folder } = app.start;
  /** @type {(items: any[], line: (item: any) => HTMLElement) => HTMLElement} */
  const list = (items, line) => el("ul", { class: "list" }, items.map(line));
  return [
    el("h2", { tabindex: -1 }, "Start a case"),
    el(
      "p",
      {},
      "Give a town and a load. pvopt finds the cheapest system that can be built, and checks it through every hour of the year.",
    ),
    el("form", {}, fields(labelled("Name", name), labelled("Start from", example)), row(start)),
    cases.length > 0 && [el("h2", {}, "Your cases"), list(cases, caseLine)],
    removed.length > 0 && folded(`Removed cases (${removed.length})`, list(removed, removedLine)),
    runs.length > 0 && folded(`Saved runs (${runs.length})`, list(runs, runLine)),
    el("p", { class: "small" }, `Everything is saved as you go, in ${folder}.`),
  ];
}
