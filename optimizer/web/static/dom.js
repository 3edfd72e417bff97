// Elements are built from text, never from markup, so that a user's words stay words.

/**
 * Children may be nested in lists, and those that are false, null or undefined are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} properties
 * @param {...any} children
 */
export function el(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on") || ["value", "checked"].includes(name)) Object.assign(node, { [name]: value });
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...any} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return parent;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {(root: ParentNode, selector: string) => HTMLElement[]} */
export const all = (root, selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error ?? ""));

/**
 * Shows an error above the step. With null, it is cleared.
 * @param {unknown} error
 */
export function trouble(error) {
  Object.assign(byId("trouble"), { textContent: messageOf(error), hidden: !error });
}

/**
 * A click is ignored while the one before it is still at work, so that a double click does nothing twice.
 * @param {string} text
 * @param {() => unknown} action
 */
export function button(text, action, more = {}) {
  const made = el("button", { type: "button", ...more }, text);
  made.onclick = async (event) => {
    event.preventDefault();
    if (made.ariaBusy) return;
    made.ariaBusy = "true";
    await Promise.resolve(action()).catch(trouble);
    made.ariaBusy = null;
  };
  return made;
}

/** @param {...any} children */
export const row = (...children) => el("div", { class: "row" }, children);
/** @type {(title: string, ...children: any[]) => HTMLDetailsElement} */
export const folded = (title, ...children) => el("details", {}, el("summary", {}, title), children);
/** @type {(value: string | number, text?: string) => HTMLOptionElement} */
export const option = (value, text = String(value)) => el("option", { value }, text);
/** @param {string} text */
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
/** @type {(texts: string[], more?: object) => HTMLElement | false} */
export const bullets = (texts, more = {}) =>
  texts.length > 0 &&
  el(
    "ul",
    more,
    texts.map((text) => el("li", {}, text)),
  );

let count = 0;
export const newId = () => `field-${++count}`;

/** @type {(label: any, input: HTMLElement, ...below: any[]) => HTMLElement} */
export function labelled(label, input, ...below) {
  input.id = newId();
  return el("div", { class: "field" }, el("label", { for: input.id }, label), input, below);
}

/** @type {(route: string, query: Record<string, any>) => string} */
export const address = (route, query) => `/app/${route}?${new URLSearchParams(query)}`;
/** @type {(file: string, step: string) => string} */
export const stepAddress = (file, step) => `#${new URLSearchParams({ case: file, step })}`;
/** @type {(text: string, href: string) => HTMLElement} */
export const downloadLink = (text, href) => el("a", { class: "button", href, download: true }, text);
/** @type {(text: string, run: string, file?: string) => HTMLElement} */
export const runDownload = (text, run, file = "report.html") =>
  downloadLink(text, address("run", { run, file, save: 1 }));
/** @type {(text: string, run: string) => HTMLElement} */
export const reportLink = (text, run) =>
  el("a", { class: "button", href: address("run", { run }), target: "_blank" }, text);

const CONTROLS = "input, select, textarea, button, summary, a";
/** @param {Element} node */
function nameOf(node) {
  const labelled = node.matches("[type=radio]") ? node.parentElement : node;
  const text = labelled?.textContent?.replace(/\(\d+\)/, ""); // without a count, which may change
  return `${node.tagName} ${labelled?.getAttribute("name") ?? node.ariaLabel ?? text}`;
}

/**
 * Fills an element anew, and keeps the user's place in it: the open folds, the focus and the caret.
 * @param {HTMLElement} parent
 * @param {() => any} draw
 */
export function refill(parent, draw) {
  const focused = /** @type {HTMLInputElement} */ (document.activeElement);
  const inside = parent.contains(focused),
    top = scrollY;
  const open = all(parent, "details[open] > summary").map(nameOf);
  fill(parent, draw());
  for (const summary of all(parent, "summary")) {
    if (open.includes(nameOf(summary))) summary.parentElement?.setAttribute("open", "");
  }
  const twin = inside && all(parent, CONTROLS).find((each) => nameOf(each) === nameOf(focused));
  if (twin) twin.focus({ preventScroll: true });
  if (twin instanceof HTMLInputElement && focused.selectionStart != null) {
    twin.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }
  scrollTo(scrollX, top);
}

/**
 * A part of the page that is drawn again whenever what it shows has changed.
 * @template Shown
 * @param {() => Shown} shown
 * @param {(shown: Shown) => any} draw
 */
export function live(shown, draw, properties = {}) {
  const node = el("div", { ...properties, "data-live": true });
  /** @type {string | null} */
  let drawn = null;
  const update = () => {
    const now = shown(),
      text = JSON.stringify(now) ?? "";
    if (text !== drawn) refill(node, () => draw(now));
    drawn = text;
  };
  return follows(node, update);
}

/**
 * `update` runs now, and again after every change of the case, of its faults or of its jobs.
 * @template {HTMLElement} Node
 * @param {Node} node
 * @param {() => unknown} update
 */
export function follows(node, update) {
  node.dataset.live = "";
  node.addEventListener("update", update);
  update();
  return node;
}

/**
 * For markup from the server, whose templates escape all that a user typed.
 * @param {() => string | null | undefined} html
 */
export const served = (html, properties = {}) =>
  live(html, (text) => [...Object.assign(el("div"), { innerHTML: text ?? "" }).childNodes], properties);
