// The way from step to step. The address holds the case and the step, so that a reload keeps the place.
import { answerStep } from "./answer.js";
import { all, byId, el, fill, messageOf, refill, stepAddress, trouble } from "./dom.js";
import { faults, isMistake, placeFaults, stepOf } from "./faults.js";
import { home } from "./home.js";
import { resume } from "./jobs.js";
import { loadStep } from "./load.js";
import { needsStep } from "./needs.js";
import { productsStep } from "./products.js";
import { ask, Unanswered } from "./server.js";
import { siteStep } from "./site.js";
import { announce, app, canTravel, close, get, open, save, travel } from "./store.js";

/** @type {Record<string, {tab: string, title: string, draw: () => any}>} */
const STEPS = {
  site: { tab: "Site", title: "The site", draw: siteStep },
  load: { tab: "Load", title: "The load", draw: loadStep },
  needs: { tab: "Needs", title: "Needs and money", draw: needsStep },
  products: { tab: "Products", title: "Products and prices", draw: productsStep },
  answer: { tab: "Answer", title: "The answer", draw: answerStep },
};
const stage = byId("step");
let step = "site";

function view() {
  if (!app.file) return home();
  const names = Object.keys(STEPS),
    next = names[names.indexOf(step) + 1];
  const onward =
    next &&
    el(
      "a",
      { class: "button primary", href: stepAddress(app.file, next) },
      `Next: ${STEPS[next].title.toLowerCase()}`,
    );
  return [
    el("h2", { tabindex: -1 }, STEPS[step].title),
    STEPS[step].draw(),
    onward && [el("div", { id: "elsewhere" }), el("div", { class: "row onward" }, onward)],
  ];
}

function update() {
  const title = app.file ? String(get("name") ?? app.name) : "Design a solar system";
  byId("title").textContent = title;
  document.title = `${title} · pvopt`;
  if (!app.file) return;
  for (const part of all(stage, "[data-live]")) if (part.isConnected) part.dispatchEvent(new Event("update"));
  placeFaults(stage, step);
  for (const link of all(byId("steps"), "a")) {
    link.classList.toggle(
      "faulty",
      faults().some(({ key, text }) => isMistake(text) && stepOf(key) === link.dataset.step),
    );
  }
  byId("undo").toggleAttribute("disabled", !canTravel("past"));
  byId("redo").toggleAttribute("disabled", !canTravel("future"));
}

/**
 * A case that cannot be saved, as when another tab has removed it, must not hold this tab.
 * @param {unknown} error
 */
function leftUnsaved(error) {
  if (error instanceof Unanswered) throw error;
  const kept = `Your last changes to ${app.file} stay in this tab, and return when you open it here again.`;
  trouble(`${messageOf(error)} ${kept}`);
  close();
}

async function route() {
  const hash = location.hash,
    wanted = new URLSearchParams(hash.slice(1)),
    file = wanted.get("case");
  trouble(null);
  try {
    if (app.file && file !== app.file && app.saved < app.edits) await save().catch(leftUnsaved);
    if (!app.start || !file) app.start = await ask("start");
    if (file && file !== app.file) resume(await open(file));
  } catch (error) {
    trouble(error);
    if (!app.start || app.file) return;
  }
  if (hash !== location.hash) return;
  if (!file) close();
  step = Object.keys(STEPS).find((name) => name === wanted.get("step")) ?? "site";
  const tab = (/** @type {string} */ name) =>
    el(
      "a",
      { href: stepAddress(app.file, name), "data-step": name, "aria-current": name === step && "step" },
      STEPS[name].tab,
    );
  fill(byId("steps"), Object.keys(STEPS).map(tab));
  byId("bar").hidden = !app.file;
  fill(stage, view());
  scrollTo(0, 0);
  stage.querySelector("h2")?.focus({ preventScroll: true });
  announce("changed");
}

/**
 * Within a text box, the browser's own undo holds.
 * @param {KeyboardEvent} event
 */
function undoByKey(event) {
  const inText =
    event.target instanceof Element && event.target.matches("textarea, [type=text], [type=search]");
  if (!app.file || inText || !(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return;
  event.preventDefault();
  travel(event.shiftKey ? "future" : "past");
}

document.addEventListener("changed", update);
document.addEventListener("replaced", () => (refill(stage, view), update()));
stage.addEventListener("focusout", () => setTimeout(update, 200)); // An empty box is marked once it is left.
byId("undo").onclick = () => travel("past");
byId("redo").onclick = () => travel("future");
addEventListener("keydown", undoByKey);
addEventListener("hashchange", route);
route();
