// A move to another site. What was given for the old one is put aside, and can be brought back.
import { button, el, folded, live } from "./dom.js";
import { app, get, isTyped, listAt, NOTES, same, set } from "./store.js";
import { setAll, valuesOf } from "./ways.js";

/** @typedef {Record<string, any>} Site keys of [site] */
const SITES = [NOTES, "sites"],
  WEATHER_ASIDE = [NOTES, "aside", "site"];
/** A town that is removed still tells which site the other values are for. */
const REMOVED = [NOTES, "removed"];

/** @param {Site} site */
export const hasValues = (site) => Object.keys(site).some((key) => key !== "place");
/** @type {(more?: string[]) => Site} */
const presentSite = (more = []) => ({
  ...(get("site.latitude") === undefined && get(REMOVED)),
  ...valuesOf("site", [...app.start.locationKeys, ...more]),
});

/** @param {Site} site */
export function wordsFor({ place, ...values }) {
  const words = Object.entries(values).map(([key, value]) => {
    const { label = key, unit = "" } = app.start.fields[`site.${key}`] ?? {};
    const text = isTyped(value) ? value.typed : value;
    return `${label}: ${text} ${/\d$/.test(text) ? unit : ""}`.trim().replace(/ °$/, "°");
  });
  return [place, ...words].filter(Boolean).join("; ");
}

export function removeTown() {
  set(REMOVED, { place: get("site.place") });
  set("site.place", undefined);
}

/**
 * Returns whether the old site had values besides its town.
 * @type {(site: Site, more?: string[]) => boolean}
 */
function swapSite(site, more = []) {
  const old = presentSite(more),
    isKept = hasValues(old) && !same(old, site);
  const others = listAt(SITES).filter((each) => !same(each, site) && !same(each, old));
  const sites = isKept ? [old, ...others] : others;
  set(SITES, sites.length ? sites : undefined);
  set(REMOVED, undefined);
  setAll("site", [...app.start.locationKeys, ...more], site);
  return isKept;
}

/**
 * For the same site: a town joins the values that were typed, and other values take their place.
 * @param {Site} site
 */
export function replaceSite(site) {
  if (hasValues(site)) return swapSite(site, Object.keys(site));
  set(REMOVED, undefined);
  set("site.place", site.place);
  return false;
}

/**
 * Each source of weather that lies aside was for the old site, and will bring that site back with it.
 * `more` names keys that belong to the site besides those of its location.
 * @type {(site: Site, more?: string[]) => boolean}
 */
export function moveTo(site, more = []) {
  const old = presentSite();
  for (const [way, kept] of Object.entries(get(WEATHER_ASIDE) ?? {})) {
    const holdsSource = Object.keys(kept ?? {}).length > 0 || (way === "town" && old.place);
    if (holdsSource && !kept?.location) set([...WEATHER_ASIDE, way, "location"], old);
  }
  return swapSite(site, more);
}

/** @param {(site: Site) => unknown} use */
export function sitesAside(use) {
  const line = (/** @type {Site} */ site) => {
    const back = button("Bring back", () => use(site), { "aria-label": `Bring back ${wordsFor(site)}` });
    return el("li", {}, el("span", {}, wordsFor(site)), back);
  };
  const sites = listAt(SITES);
  return (
    sites.length > 0 &&
    folded(`Sites put aside (${sites.length})`, el("ul", { class: "list" }, sites.map(line)))
  );
}

/** Typed values win over a town's, and may be left from another town. */
export function ownValuesNotice() {
  const words = () => {
    const { place, ...values } = valuesOf("site", app.start.locationKeys);
    return (
      place &&
      hasValues(values) &&
      `These values are used in place of those of ${place}. ${wordsFor(values)}.`
    );
  };
  return live(
    words,
    (text) => text && el("p", { class: "notice" }, text, " Clear a box above to use the town’s value."),
  );
}
