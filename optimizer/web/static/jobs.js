// The case's jobs and its last answer. They go on while another step is shown.
//
// Each carries the stamp of the case that it was made for, and is current while the case has that stamp.
import { messageOf } from "./dom.js";
import { ask, RETRY_AFTER_MS, Unanswered } from "./server.js";
import { announce, app, save, WRITER } from "./store.js";

/**
 * @typedef {object} Job
 * @property {string} [id]
 * @property {string} [stamp]
 * @property {number} [edits] the case's, when it was begun
 * @property {boolean} [busy]
 * @property {string} [progress]
 * @property {string} [error]
 * @property {import("./store.js").Fault[]} [faults]
 * @property {string} [kind]
 * @property {string} [study] the folder of a finished study
 */
/** @type {{solve: Job, study: Job, answer: any}} */
export const work = { solve: {}, study: {}, answer: null };

/** @param {{stamp?: string} | null} made */
export const isCurrent = (made) => Boolean(app.stamp) && made?.stamp === app.stamp;

/** @param {{answer?: any, jobs: Record<string, string>}} opened */
export function resume({ answer, jobs }) {
  Object.assign(work, { solve: { stamp: answer?.stamp }, study: {}, answer });
  for (const [kind, id] of Object.entries(jobs)) follow(kind, async () => id);
}

/**
 * An earlier job of the same kind is dropped: the server ends it, and its news is ignored.
 * @param {"solve" | "compare" | "map"} kind
 */
export function begin(kind, trial = false) {
  if (kind !== "solve") stop("study");
  const file = app.file;
  follow(kind, async () => {
    if (app.saved < app.edits) await save();
    return (await ask("begin", { case: file, kind, tab: WRITER, trial })).job;
  });
}

/** @param {"solve" | "study"} slot */
export const stop = (slot) =>
  work[slot].busy && work[slot].id && ask("stop", { job: work[slot].id }).catch(() => {});

/** Whether the case has changed since the last solve began. A faulty quotation stops a solve too. */
export function needsSolve() {
  const { stamp, faults, edits } = work.solve,
    isSaved = app.saved === app.edits;
  return isSaved && Boolean(app.stamp) && (stamp !== app.stamp || Boolean(faults && edits !== app.edits));
}

/** @type {(kind: string, start: () => Promise<string>) => Promise<void>} */
async function follow(kind, start) {
  const slot = kind === "solve" ? "solve" : "study";
  /** @type {Job} */
  const job = (work[slot] = { kind, stamp: app.stamp, edits: app.edits, busy: true, progress: "Starting." });
  queueMicrotask(() => announce("changed"));
  for (let version = -1; job.busy && work[slot] === job; announce("changed")) {
    try {
      job.id ??= await start();
      const { answer, ...state } = (await ask("job", { job: job.id, version })).state;
      // A server that has been started anew does not know the job, so it is begun again.
      if (state.lost && slot === "solve") job.stamp = undefined;
      if (state.lost && slot === "study") job.error = "pvopt was stopped before this was done.";
      if (answer && work[slot] === job) work.answer = answer;
      version = Object.assign(job, state, { busy: !state.done }).version;
    } catch (error) {
      job.busy = error instanceof Unanswered;
      job[job.busy ? "progress" : "error"] = messageOf(error);
      announce("changed");
      if (job.busy) await new Promise((resume) => setTimeout(resume, RETRY_AFTER_MS));
    }
  }
}
