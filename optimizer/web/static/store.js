// The open case. The form is drawn from it, and every change is saved to its file and then checked.
//
// Two events tell the page of changes: "changed" updates its live parts, and "replaced" draws the step anew.
import { byId, trouble } from "./dom.js";
import { ask, RETRY_AFTER_MS, Unanswered } from "./server.js";

/**
 * @typedef {Record<string, any>} Table
 * @typedef {string | (string | number)[]} Path a dotted key, or its parts
 * @typedef {{key: string, text: string}} Fault
 * @typedef {{typed: string | string[], field: string}} Typed a box's text, until the server has read it
 * @typedef {[Table, Table][]} Step the case before and after each change that is undone with the others
 */
export const app = {
  /** @type {any} what the server says of its folder and of the form's fields */
  start: null,
  file: "",
  identity: "",
  name: "",
  /** @type {Table} */
  document: {},
  /** Tells the saved case from its other versions. It is empty while a change of the design is unsaved. */
  stamp: "",
  /** @type {Record<string, string[]>} by earlier currency, the sums that wait to be converted */
  offer: {},
  /** @type {{faults: Fault[], values?: Table, site?: string, load?: string, wiring?: string}} */
  checked: { faults: [] },
  /** The changes so far, and how many of them are saved. */
  edits: 0,
  saved: 0,
};
/** The table of the page's own notes, which the server keeps beside the case. */
export const NOTES = "_page";
export const WRITER = crypto.randomUUID();
const SAVE_AFTER_MS = 250,
  MOST_UNDONE = 50;

/** @type {Table} the case as it was last saved */
let base = {};
let timer = 0,
  saving = Promise.resolve();
/** @type {{past: Step[], future: Step[]}} */
let history = { past: [], future: [] };
/** Edits in one step of the history share this: those of one event, or the keystrokes in one box. */
let step = "",
  inEvent = false;
/** @type {Map<string, {value: any, remark: string}>} */
const readings = new Map();

/** @param {"changed" | "replaced"} name */
export const announce = (name) => document.dispatchEvent(new Event(name));
export const redraw = () => announce("replaced");

/** @param {any} value */
const inOrder = (value) =>
  JSON.stringify(value, (_, each) =>
    each?.constructor === Object
      ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1)))
      : each,
  );
/** @type {(one: any, other: any) => boolean} */
export const same = (one, other) => inOrder(one) === inOrder(other);
/** @type {(value: any) => value is Typed} */
export const isTyped = (value) => value?.typed !== undefined && typeof value.field === "string";
/** @param {Typed} box */
export const readingOf = (box) => readings.get(inOrder([box.field, box.typed]));

/** @param {Path} path */
const parts = (path) => (Array.isArray(path) ? path : path.split("."));
/** @type {(path: Path) => any} */
export const get = (path) =>
  parts(path).reduce(
    (holder, part) => (holder != null && Object.hasOwn(holder, part) ? holder[part] : undefined),
    app.document,
  );
/** @type {(path: Path) => any[]} */
export const listAt = (path) => [get(path) ?? []].flat();

/**
 * A product may be called "__proto__", which an assignment would not store.
 * @type {(holder: any, key: string | number, value: any) => void}
 */
const put = (holder, key, value) =>
  Object.defineProperty(holder, key, { value, writable: true, enumerable: true, configurable: true });

/**
 * `undefined` removes the key. With `typing`, changes to the same key are undone together.
 * @type {(path: Path, value: any, typing?: boolean) => void}
 */
export function set(path, value, typing = false) {
  if (same(get(path), value)) return;
  const keys = parts(path),
    last = keys[keys.length - 1];
  const change = remember(typing ? keys.join(".") : "");
  let holder = app.document;
  for (const key of keys.slice(0, -1)) {
    if (!Object.hasOwn(holder, key) || typeof holder[key] !== "object") put(holder, key, {});
    holder = holder[key];
  }
  if (value === undefined) delete holder[last];
  else put(holder, last, value);
  change[1] = structuredClone(app.document);
  edited(![NOTES, "quote"].includes(String(keys[0])));
}

/**
 * Removes the table at this path where nothing is left in it.
 * @param {Path} path
 */
export const dropIfEmpty = (path) => Object.keys(get(path) ?? {}).length || set(path, undefined);

/** @param {Table} whole */
export function replace(whole) {
  remember("")[1] = structuredClone(whole);
  app.document = whole;
  edited(true);
  redraw();
}

/**
 * The change that an edit joins. A new one begins where others have changed the case meanwhile.
 * @param {string} box
 */
function remember(box) {
  if (!inEvent) {
    inEvent = true;
    queueMicrotask(() => (inEvent = false));
    if (!box || box !== step) history.past = [...history.past.slice(1 - MOST_UNDONE), []];
    [step, history.future] = [box, []];
  }
  const changes = history.past[history.past.length - 1];
  if (!same(withReadings(changes.at(-1)?.[1]), withReadings(app.document)))
    changes.push([structuredClone(app.document), {}]);
  return changes[changes.length - 1];
}

/** @param {"past" | "future"} way */
export const canTravel = (way) => history[way].length > 0;

/**
 * Undoes a step, or does it again. What an editor or another tab has changed stays.
 * @param {"past" | "future"} way
 */
export function travel(way) {
  if (!canTravel(way)) return;
  byId("saved").textContent = "Saving…";
  const { file } = app;
  const undo = async () => {
    const { edits } = app,
      changes = history[way].at(-1);
    await saveNow().catch(trouble); // This fetches what others have changed.
    if (!changes || file !== app.file) return;
    byId("saved").textContent = "Saving…";
    const { document } = await ask("undo", { document: app.document, changes });
    if (file !== app.file || edits !== app.edits) return; // The user has gone on meanwhile.
    history[way].pop();
    history[way === "past" ? "future" : "past"].push(
      changes.map((change) => /** @type {[Table, Table]} */ ([change[1], change[0]])).reverse(),
    );
    [app.document, step] = [document, ""];
    edited(true);
    redraw();
  };
  inTurn(undo).catch((error) => (trouble(error), saveAfter(0)));
}

/** @param {boolean} bearsOnDesign */
function edited(bearsOnDesign) {
  app.edits += 1;
  if (bearsOnDesign) app.stamp = "";
  keepInTab();
  byId("saved").textContent = "Saving…";
  queueMicrotask(() => announce("changed"));
  saveAfter(SAVE_AFTER_MS);
}

/** @param {number} delayMs */
function saveAfter(delayMs) {
  clearTimeout(timer);
  timer = setTimeout(() => save().then(check, trouble), delayMs);
}

const unsaved = () => ({
  case: app.file,
  writer: WRITER,
  since: app.saved,
  edits: app.edits,
  base,
  document: app.document,
});
/** @param {{case: string, identity: string}} opened */
const tabKey = (opened) => `pvopt ${app.start.folder} ${opened.case} ${opened.identity}`;

/** What is not yet saved, and the history, outlive a reload and a server that has stopped. */
function keepInTab() {
  const key = tabKey({ case: app.file, identity: app.identity }),
    draft = app.saved < app.edits && unsaved();
  for (const kept of [{ draft, history }, { draft }]) {
    try {
      return sessionStorage.setItem(key, JSON.stringify(kept));
    } catch {
      sessionStorage.removeItem(key); // The browser's store is full, so less is kept.
    }
  }
}

/**
 * @param {string} file
 * @returns {Promise<any>} with the case's last answer and its running jobs
 */
export async function open(file) {
  let opened = await ask("open", { case: file });
  const kept = JSON.parse(sessionStorage.getItem(tabKey(opened)) ?? "{}");
  const { draft } = kept;
  const isRefused = draft && !(await ask("save", draft).catch(() => false));
  if (draft) opened = await ask("open", { case: file });
  const { identity, name, stamp, offer, document } = opened;
  Object.assign(app, {
    file,
    identity,
    name,
    stamp,
    offer,
    document,
    saved: app.edits,
    checked: { faults: [] },
  });
  [base, history, step] = [structuredClone(document), kept.history ?? { past: [], future: [] }, ""];
  // A change that still cannot be saved returns to the form, where it can be mended.
  if (isRefused) {
    [base, app.document] = [draft.base, draft.document];
    edited(true);
  }
  keepInTab();
  check();
  return opened;
}

export function close() {
  clearTimeout(timer);
  Object.assign(app, { file: "", document: {} });
  byId("saved").textContent = "";
}

/** @type {(value: any) => any} */
function withReadings(value) {
  if (isTyped(value)) return structuredClone(readingOf(value)?.value) ?? value;
  if (Array.isArray(value)) return value.map(withReadings);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withReadings(each)]));
}

/** @param {() => Promise<void>} task that runs once the saves before it have ended */
const inTurn = (task) => (saving = saving.catch(() => {}).then(task));

/** One save at a time. Throws where the case could not be saved. */
export function save() {
  clearTimeout(timer);
  return inTurn(saveNow);
}

async function saveNow() {
  if (!app.file) return;
  const sent = structuredClone(unsaved());
  const stored = await ask("save", sent).catch((error) => {
    byId("saved").textContent = "Not saved";
    if (error instanceof Unanswered) saveAfter(RETRY_AFTER_MS);
    throw error;
  });
  if (sent.case !== app.file) return;
  trouble(null);
  for (const each of stored.readings) readings.set(inOrder([each.field, each.typed]), each);
  [base, app.document, app.saved] = [withReadings(sent.document), withReadings(app.document), sent.edits];
  if (app.saved === app.edits) {
    [app.stamp, app.offer] = [stored.stamp, stored.offer];
    byId("saved").textContent = `Saved in ${app.file}`;
    // The server, an editor or another tab has changed the case too.
    if (!same(stored.document, base)) {
      [app.document, base] = [stored.document, structuredClone(stored.document)];
      redraw();
    }
  }
  keepInTab();
  announce("changed");
}

export async function check() {
  const { edits, file } = app;
  const checked = file && (await ask("check", { case: file }).catch(trouble));
  if (!checked || edits !== app.edits || file !== app.file) return;
  app.checked = checked;
  announce("changed");
}

/** @param {File} file */
export async function upload(file) {
  if (file.size > app.start.mostBytes)
    throw new Error(`The file is over the limit of ${app.start.mostBytes / 1e6} MB.`);
  return String((await ask(`upload?${new URLSearchParams({ case: app.file, name: file.name })}`, file)).file);
}

addEventListener("focus", () => app.file && save().then(check, trouble));
addEventListener(
  "pagehide",
  () => app.file && app.saved < app.edits && ask("save", unsaved(), true).catch(() => {}),
);
