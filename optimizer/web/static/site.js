// The Site step: where the site is, its weather, and where the modules go.
import {
  button,
  el,
  fill,
  folded,
  follows,
  labelled,
  messageOf,
  option,
  row,
  served,
  trouble,
} from "./dom.js";
import { faultSlot, field, fields, fileField, monthly, others, readingFold } from "./fields.js";
import {
  hasValues,
  moveTo,
  ownValuesNotice,
  removeTown,
  replaceSite,
  sitesAside,
  wordsFor,
} from "./moves.js";
import { wiringWarning } from "./needs.js";
import { ask } from "./server.js";
import { app, get, NOTES, redraw, save, set } from "./store.js";
import { choose, chosenWay, setAll, valuesOf, ways } from "./ways.js";

const MONTHLY = ["ghi_kwh_m2_day", "poa_kwh_m2_day", "cloud_cover"];
const MOUNTING = ["site.roof", "site.tilt_deg", "site.azimuth_deg"];
const SEARCH_AFTER_MS = 150;
/** @param {string[]} keys */
const inSite = (keys) => keys.map((key) => `site.${key}`);
const isShippedYear = () => Object.hasOwn(app.start.years, String(get("site.weather")));
/** What was last done to the site without being typed, and the edit at which it was. */
let notice = { text: "", at: "" };
const moment = () => `${app.file} ${app.edits}`;
/** @param {...(string | false)} sentences */
const tell = (...sentences) => (notice = { text: sentences.filter(Boolean).join(" "), at: moment() });
const KEPT_ASIDE = "The old site’s coordinates and other details were moved to “Sites put aside”.";

/** @type {import("./ways.js").Choice} */
const WEATHER = {
  legend: "Where does the weather come from?",
  table: "site",
  keys: () => app.start.weatherKeys,
  ways: {
    town: { label: "An estimate for the town", isHeld: () => false, panel: estimate },
    file: {
      label: "A weather file",
      isHeld: () => get("site.weather") !== undefined && !isShippedYear(),
      panel: file,
    },
    months: {
      label: "Twelve monthly values",
      isHeld: () => MONTHLY.some((key) => get(["site", key]) !== undefined),
      panel: months,
    },
    example: { label: "An example", isHeld: isShippedYear, panel: example },
  },
  onrestore: ({ location }) => {
    if (!location) return;
    const keptAny = moveTo(location),
      words = wordsFor(location);
    tell(
      "This weather is for an earlier site, so the case has moved back to that site.",
      words && `${words}.`,
      keptAny && KEPT_ASIDE,
    );
  },
};

/** @param {object} site a town or a weather file, as keys of [site] */
const isElsewhere = async (site) =>
  (await save().then(() => ask("is-elsewhere", { case: app.file, site }))).elsewhere;

/** @param {Record<string, any>} site a town, or a site that was put aside */
async function useSite(site) {
  const elsewhere = await isElsewhere(site),
    way = chosenWay(WEATHER);
  const { label, isHeld } = WEATHER.ways[way],
    held = isHeld();
  if (elsewhere) {
    const isEmpty = !Object.keys(valuesOf("site", app.start.weatherKeys)).length,
      hadValues = hasValues(valuesOf("site", app.start.locationKeys));
    choose(WEATHER, "town");
    const keptAny = moveTo(site, ["air_temperature_c"]) || hadValues;
    if (isEmpty) choose(WEATHER, way);
    const left = way !== chosenWay(WEATHER);
    tell(left && `The weather was for another site. It is kept under “${label}”.`, keptAny && KEPT_ASIDE);
  } else {
    if (get([NOTES, "aside", "site", "town", "location"])) set([NOTES, "aside", "site", "town"], undefined);
    const keptAny = replaceSite(site);
    tell(
      held && `The weather under “${label}” stays in use. Check that it is for this site.`,
      keptAny && KEPT_ASIDE,
    );
  }
  redraw();
}

/** @type {(weather: string, way: string) => Promise<void>} */
async function useWeather(weather, way) {
  const elsewhere = await isElsewhere({ weather });
  set([NOTES, "aside", "site", way, "location"], undefined);
  choose(WEATHER, way);
  setAll("site", app.start.weatherKeys, { weather });
  if (elsewhere) {
    const keptAny = moveTo({});
    tell("This weather is for another site, so the case has moved to that site.", keptAny && KEPT_ASIDE);
  }
  redraw();
}

function townSearch() {
  const input = el("input", {
    type: "search",
    name: "town search",
    placeholder: "Such as Kisumu, or Birmingham, AL",
    autocomplete: "off",
  });
  const found = el("ul", { class: "list towns", "aria-live": "polite" });
  let timer = 0;
  const search = async () => {
    const text = input.value;
    /** @type {{label: string, about: string}[]} */
    const towns = text.trim().length < 2 ? [] : (await ask("towns", { text })).towns;
    if (text !== input.value) return [];
    const none =
      text.trim().length > 1 &&
      !towns.length &&
      "No such town is known. Try the nearest town of 1,000 people or more.";
    fill(
      found,
      towns.map(({ label, about }) =>
        el(
          "li",
          {},
          button(label, () => useSite({ place: label })),
          el("small", {}, about),
        ),
      ),
      none && el("li", {}, none),
    );
    return towns;
  };
  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => search().catch(trouble), SEARCH_AFTER_MS);
  };
  input.onkeydown = ({ key }) => {
    if (key === "Enter")
      search()
        .then((towns) =>
          towns.length === 1 ? useSite({ place: towns[0].label }) : found.querySelector("button")?.focus(),
        )
        .catch(trouble);
  };
  const forget = button("Remove", () => (removeTown(), redraw()), {
    class: "bare",
    "aria-label": "Remove the town",
  });
  const inUse =
    get("site.place") !== undefined &&
    el(
      "div",
      { class: "in-use" },
      el("span", {}, "The site is at ", el("b", { id: "town" }, String(get("site.place"))), "."),
      forget,
    );
  const made = labelled("Find the town", input, found, inUse, faultSlot("site.place"));
  made.classList.add("wide");
  return fields(made);
}

function location() {
  const keys = inSite(app.start.locationKeys).filter((key) => key !== "site.place");
  const latitude = field("site.latitude", { help: "South and west are negative." });
  const fold = folded(
    "Coordinates, altitude, clock and record temperatures",
    fields(latitude, keys.slice(1)),
  );
  const needed = chosenWay(WEATHER) === "months" && get("site.place") === undefined;
  return Object.assign(fold, { open: needed || keys.some((key) => get(key) !== undefined) });
}

/** One click replaces the estimate with real weather for the site. */
export function weatherDownload() {
  const services = {
    pvgis: "PVGIS: a typical year",
    years: "NASA POWER: ten real years, the safest",
    nasa: "NASA POWER: one recent year",
  };
  const service = el(
    "select",
    { "aria-label": "Service" },
    Object.entries(services).map(([name, text]) => option(name, text)),
  );
  const status = el("p", { role: "status" }),
    file = app.file;
  const download = async () => {
    Object.assign(status, { className: "small", textContent: "Downloading…" });
    try {
      const found = await save().then(() => ask("weather", { case: file, source: service.value }));
      if (file === app.file) await useWeather(found.file, "file");
    } catch (error) {
      Object.assign(status, { className: "fault", textContent: messageOf(error) });
    }
  };
  return [
    row(button("Download real weather", download), service, el("small", {}, "This needs the internet.")),
    status,
  ];
}

function estimate() {
  const about =
    "The estimate comes from world maps and needs no internet. It is good enough to start a design, but download real weather before you buy.";
  return [el("p", { class: "small" }, about), get("site.place") !== undefined && weatherDownload()];
}

function file() {
  const help = "EPW, TMY3, PVGIS, NASA POWER, Open-Meteo, or a table of your own.";
  const reading = inSite(
    app.start.weatherKeys.filter(
      (/** @type {string} */ key) => !["weather", "air_temperature_c", ...MONTHLY].includes(key),
    ),
  );
  const picker = fileField("site.weather", {
    label: "Weather file",
    help,
    reading,
    use: (name) => useWeather(name, "file"),
  });
  return [fields(picker), weatherDownload(), readingFold(reading)];
}

function months() {
  const given = MONTHLY.filter((key) => get(["site", key]) !== undefined);
  const lists = inSite([...(given.length ? given : MONTHLY.slice(0, 1)), "air_temperature_c"]);
  return [
    fields(lists.map(monthly)),
    el(
      "p",
      { class: "small" },
      "You can paste a row of twelve values into any box. Temperatures may be left empty.",
    ),
  ];
}

function example() {
  const years = Object.entries(app.start.years).map(([name, place]) =>
    option(name, `${place} (a typical year)`),
  );
  const list = el(
    "select",
    { name: "example site" },
    el("option", { value: "", disabled: true }, "Choose…"),
    years,
  );
  list.value = isShippedYear() ? get("site.weather") : "";
  list.onchange = () => useWeather(list.value, "example").catch(trouble);
  return fields(
    labelled(
      "Example site",
      list,
      el(
        "small",
        {},
        "These sites are only for trying pvopt. For a real design, use your own site’s weather.",
      ),
    ),
  );
}

export function siteStep() {
  const rest = others("site", MOUNTING, inSite(app.start.locationKeys), inSite(app.start.weatherKeys));
  const said = el("p", { class: "notice", role: "status" }, notice.text),
    way = chosenWay(WEATHER);
  const understood = served(() => app.checked.site);
  return [
    townSearch(),
    wiringWarning(),
    location(),
    ownValuesNotice(),
    sitesAside(useSite),
    follows(said, () => (said.hidden = !notice.text || notice.at !== moment())),
    ways(WEATHER),
    way !== "months" &&
      get("site.air_temperature_c") !== undefined &&
      fields(monthly("site.air_temperature_c")),
    faultSlot("site"),
    understood,
    el("h3", {}, "Where the modules go"),
    fields(
      field("site.roof", { label: "On a roof" }),
      field("site.tilt_deg", { hint: "the best" }),
      field("site.azimuth_deg", {
        hint: "toward the equator",
        help: "180 is south. For a roof with two faces, give both: 90, 270.",
      }),
    ),
    folded("More about the site", fields(rest)),
  ];
}
