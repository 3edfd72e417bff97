// The Answer step. While it is shown, every saved change of the case is solved.
import {
  address,
  button,
  downloadLink,
  el,
  follows,
  live,
  reportLink,
  row,
  runDownload,
  served,
} from "./dom.js";
import { begin, isCurrent, needsSolve, stop, work } from "./jobs.js";
import { conversionOffer } from "./money.js";
import { pins } from "./pins.js";
import { quotePanel } from "./quote.js";
import { weatherDownload } from "./site.js";
import { sliders } from "./sliders.js";
import { announce, app } from "./store.js";

/** Whether this visit to the step has had its solve. Those that follow are trials. */
let visited = "";
addEventListener("hashchange", () => (visited = ""));

function solveIfNeeded() {
  if (needsSolve()) begin("solve", visited === app.file && Boolean(work.answer?.run));
  if (app.stamp) visited = app.file;
}

function status() {
  const solve = button("Solve", () => begin("solve"), { class: "primary" });
  const halt = button("Stop, and keep the best so far", () => stop("solve"));
  const progress = el("span", { id: "progress", role: "status" });
  return follows(row(solve, halt, progress), () => {
    const { busy } = work.solve,
      done = isCurrent(work.answer) ? "Done." : "The answer shown is for earlier settings.";
    if (!busy && document.activeElement === halt) solve.focus();
    halt.hidden = !busy;
    progress.className = busy ? "busy" : "";
    progress.textContent = (busy ? work.solve.progress : work.answer && done) ?? "";
  });
}

function downloads() {
  const run = () => isCurrent(work.answer) && work.answer.run;
  const links = (/** @type {string} */ folder) => [
    reportLink("Open the report", folder),
    runDownload("Download report", folder),
    work.answer.initialCost > 0 && runDownload("Download workbook", folder, "design.xlsx"),
  ];
  const whole = downloadLink("Download case", address("case", { case: app.file }));
  return row(
    live(run, (folder) => folder && links(folder), { class: "contents" }),
    whole,
  );
}

function studyView() {
  const close = () => {
    stop("study");
    work.study = {};
    announce("changed");
  };
  const heading = () => {
    const { kind, busy, progress, error, faults, study } = work.study;
    return {
      kind,
      study,
      progress: busy && progress,
      error: error ?? faults?.map(({ text }) => text).join(" "),
      isOld: !isCurrent(work.study),
    };
  };
  const head = live(
    heading,
    ({ kind, study, progress, error, isOld }) =>
      kind && [
        row(
          el(
            "h3",
            {},
            kind === "map" ? "Best designs by budget and fuel price" : "Comparison with sizing by hand",
          ),
          progress && el("span", { role: "status" }, progress),
          study && [
            reportLink("Open it in a tab", study),
            runDownload("Download it", study),
            kind === "map" && runDownload("Download points.csv", study, "points.csv"),
          ],
          button(progress ? "Stop and close" : "Close", close),
        ),
        isOld && el("p", { class: "notice" }, "This is out of date: it was made for earlier settings."),
        error && el("p", { class: isOld ? "stale" : "fault", role: "alert" }, error),
      ],
  );
  const report = live(
    () => work.study.study,
    (run) => run && el("iframe", { src: address("run", { run }), title: "The study’s report" }),
  );
  return el(
    "div",
    { id: "study" },
    head,
    follows(report, () => report.classList.toggle("stale", !isCurrent(work.study))),
  );
}

/** @param {HTMLElement} part dimmed while the answer is for earlier settings */
const dimmed = (part) => follows(part, () => part.classList.toggle("stale", !isCurrent(work.answer)));

export function answerStep() {
  const failure = () => isCurrent(work.solve) && work.solve.error;
  const studies = row(
    button("Compare with sizing by hand", () => begin("compare")),
    button("Map budget and fuel price", () => begin("map")),
  );
  const headline = el(
    "div",
    { id: "headline" },
    dimmed(served(() => work.answer?.headline)),
    live(failure, (error) => error && el("div", { class: "alarm", role: "alert" }, error)),
  );
  const estimate = () => work.answer?.estimate.trim();
  return [
    conversionOffer(),
    el("div", { class: "controls" }, follows(headline, solveIfNeeded), sliders(), pins()),
    status(),
    el("div", { id: "elsewhere" }),
    dimmed(served(estimate)),
    live(
      () => Boolean(estimate()),
      (estimated) => estimated && weatherDownload(),
    ),
    dimmed(served(() => work.answer?.summary, { id: "answer" })),
    downloads(),
    quotePanel(),
    follows(studies, () => (studies.hidden = !work.answer)),
    studyView(),
    dimmed(served(() => work.answer?.details, { id: "details" })),
  ];
}
