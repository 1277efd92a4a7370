// An open project: its plan, its latest progress, and the service's answers for that progress.

import { call, get, post } from "../lib/api.js";
import { randomId } from "../lib/dom.js";
import { useCurrency } from "../lib/format.js";
import { session } from "../lib/session.js";
import { patchOf } from "../plan/changes.js";
import { draftOf } from "../plan/draft.js";
import { Clock } from "./clock.js";

const NOTHING_REPORTED = { time: 0, finished: [], running: [] };
const MAX_NOTE = 200;
const RESTORED = /^Back to (?:report (\d+)|the start)$/;
const idOf = ({ id }) => id;

export class Workspace {
  #answers = new Map();
  #changes = Promise.resolve();

  static async open(id) {
    const workspace = new Workspace();
    workspace.path = `v1/projects/${id}`;
    await workspace.reload();
    return workspace;
  }

  async reload(known) {
    const project = known ?? (await get(this.path));
    const update = await this.#newestUpdate();
    this.project = project;
    this.draft = draftOf(project);
    this.clock = new Clock(project.calendar);
    this.activities = new Map(project.activities.map((activity) => [activity.id, activity]));
    useCurrency(project.currency);
    this.#adopt(update);
  }

  get isDeadlineAssumed() {
    return Boolean(this.project.deadline_assumed || this.project.deadline_defaulted);
  }

  /** Stores the draft. False if someone else saved first: it then rests on their revision. */
  async save() {
    const { draft } = this;
    const sent = draft.plan;
    try {
      const stored = await call("PATCH", this.path, patchOf(draft.changes), this.unrevised);
      draft.saved(sent, stored);
      await this.reload(stored);
      return true;
    } catch (error) {
      if (error.status !== 412) throw error;
      await this.reload();
      return false;
    }
  }

  /** The header that keeps a request from overwriting a revision that the page has not seen. */
  get unrevised() {
    return { "If-Match": `"${this.project.revision}"` };
  }

  /** Makes a revision by another route than the draft's, and resolves to its answer. */
  async revise(route, body) {
    try {
      const answer = await post(`${this.path}/${route}`, body, this.unrevised);
      await this.reload();
      return answer;
    } catch (error) {
      if (error.status !== 412) throw error;
      await this.reload();
      const { revision } = this.project;
      error.message =
        `Revision ${revision} was saved meanwhile, so nothing was changed. ` +
        "Try again to go ahead.";
      throw error;
    }
  }

  nameOf = (id) => this.activities.get(id)?.name || id;
  textOf = ({ id }) => `${id} ${this.nameOf(id)}`;
  isMilestone = (id) => this.activities.get(id).duration === 0;

  /** `route` is one that stores nothing, such as forecasts. Asked once for each state and plan. */
  ask(route, body) {
    const [key, answers] = [route + (JSON.stringify(body) ?? ""), this.#answers];
    if (!answers.has(key)) {
      const answer = post(`${this.path}/${route}`, body ?? this.state);
      answer.catch(() => answers.delete(key));
      answers.set(key, answer);
    }
    return answers.get(key);
  }

  /**
   * Records `news`, which has a `time` and any `events`. The service applies it to the newest
   * state, which may be a colleague's. A reader's news is only tried out.
   */
  report(note, news) {
    if (session.may("writer")) return this.#record("events", note, news);
    return this.#inTurn(async () => {
      const preview = await post(`${this.path}/events/preview`, news);
      this.state = preview.state;
      this.#answers = new Map([["decisions", Promise.resolve(preview)]]);
    });
  }

  /** No event takes back a risk's outcome, so the newest state is recorded without it. */
  async reopenRisk(note, id) {
    const state = this.#known((await this.#newestUpdate()).state);
    const risks = state.risks.filter((risk) => risk.id !== id);
    await this.#record("updates", note, { ...state, risks });
  }

  /** Records an earlier report again, so that nothing is ever lost. 0 is before the first. */
  async restore(number) {
    const earlier = number ? await get(`${this.path}/updates/${number}`) : null;
    const note = original(earlier) ? `Back to report ${original(earlier)}` : "Back to the start";
    const state = earlier ? this.#known(earlier.state) : NOTHING_REPORTED;
    await this.#record("updates", note, state);
  }

  get canUndo() {
    return original(this.update) > 0;
  }

  undo() {
    return this.restore(original(this.update) - 1);
  }

  async #newestUpdate() {
    return (await get(`${this.path}/updates`, { limit: 1 })).items[0] ?? null;
  }

  #record(route, note, body) {
    return this.#inTurn(async () => {
      const noted = { ...body, note: [...note].slice(0, MAX_NOTE).join("") };
      const update = await post(`${this.path}/${route}`, noted, { "Idempotency-Key": randomId() });
      if (update.revision !== this.project.revision) return this.reload();
      this.#adopt(update);
      this.#answers.set("decisions", Promise.resolve(update));
    });
  }

  #inTurn(change) {
    this.#changes = this.#changes.then(change, change);
    return this.#changes;
  }

  #adopt(update) {
    this.update = update;
    this.state = update ? this.#known(update.state) : NOTHING_REPORTED;
    this.#answers = new Map();
  }

  /** A newer revision may have dropped activities that an older report lists. */
  #known(state) {
    const kept = ([field, entries]) => {
      if (!Array.isArray(entries)) return [field, entries];
      const isProgress = field === "finished" || field === "running";
      const known = new Set((this.project[isProgress ? "activities" : field] ?? []).map(idOf));
      return [field, entries.filter(({ id }) => known.has(id))];
    };
    return Object.fromEntries(Object.entries(state).map(kept));
  }
}

/** The number of the report whose state an update holds, so that undoing twice goes further. */
function original(update) {
  const restored = update?.note?.match(RESTORED);
  return restored ? Math.min(Number(restored[1] ?? 0), update.number) : (update?.number ?? 0);
}
