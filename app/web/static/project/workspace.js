// An open project: its plan, its latest progress, and the service's answers for that progress.

import { get, post } from "../lib/api.js";
import { randomId } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { Clock } from "./clock.js";
import { movedTo, NOTHING_REPORTED, only } from "./progress.js";

const MAX_NOTE = 200;
const RESTORED = /^Back to (?:report (\d+)|the start)$/;

export class Workspace {
  #answers = new Map();
  #changes = Promise.resolve();

  static async open(id) {
    const workspace = new Workspace();
    workspace.path = `v1/projects/${id}`;
    await workspace.reload();
    return workspace;
  }

  async reload() {
    const project = await get(this.path);
    const update = await this.#newestUpdate();
    this.project = project;
    this.clock = new Clock(project.calendar);
    this.activities = new Map(project.activities.map((activity) => [activity.id, activity]));
    this.#adopt(update);
  }

  nameOf = (id) => this.activities.get(id)?.name || id;
  textOf = ({ id }) => `${id} ${this.nameOf(id)}`;
  isMilestone = (id) => this.activities.get(id).duration === 0;

  /** `route` is decisions, schedule or forecasts. Asked once for each state. */
  ask(route) {
    if (!this.#answers.has(route)) {
      const answer = post(`${this.path}/${route}`, this.state);
      answer.catch(() => this.#answers.delete(route));
      this.#answers.set(route, answer);
    }
    return this.#answers.get(route);
  }

  /**
   * Records what `change` makes of the newest state, which may be a colleague's.
   * A reader's change is only tried out.
   */
  report(note, change) {
    const record = async () => {
      if (!session.may("writer")) return this.#tryOut(await change(this.state));
      const newest = await this.#newestUpdate();
      if (newest?.id !== this.update?.id) await this.reload();
      const body = { ...(await change(this.state)), note: [...note].slice(0, MAX_NOTE).join("") };
      const update = await post(`${this.path}/updates`, body, { "Idempotency-Key": randomId() });
      this.#adopt(update);
      this.#answers.set("decisions", Promise.resolve(update));
    };
    this.#changes = this.#changes.then(record, record);
    return this.#changes;
  }

  /** `state` at another time. Only the service can count the working time in between. */
  async at(state, time) {
    if (!state.running.some(({ remaining }) => remaining)) return movedTo(state, time, 0);
    const [from, to] = await Promise.all(
      [state.time, time].map((moment) =>
        post(`${this.path}/decisions`, { time: moment, policy: "early_start" }),
      ),
    );
    return movedTo(state, time, to.time - from.time);
  }

  /** Records an earlier report again, so that nothing is ever lost. 0 is before the first. */
  async restore(number) {
    const earlier = number ? await get(`${this.path}/updates/${number}`) : null;
    const note = original(earlier) ? `Back to report ${original(earlier)}` : "Back to the start";
    const state = earlier ? this.#known(earlier.state) : NOTHING_REPORTED;
    await this.report(note, () => state);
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

  async #tryOut(state) {
    const decision = await post(`${this.path}/decisions`, state);
    this.state = state;
    this.#answers = new Map([["decisions", Promise.resolve(decision)]]);
  }

  #adopt(update) {
    this.update = update;
    this.state = update ? this.#known(update.state) : NOTHING_REPORTED;
    this.#answers = new Map();
  }

  /** A newer revision may have dropped activities that an older report lists. */
  #known(state) {
    return only(state, (id) => this.activities.has(id));
  }
}

/** The number of the report whose state an update holds, so that undoing twice goes further. */
function original(update) {
  const restored = update?.note?.match(RESTORED);
  return restored ? Math.min(Number(restored[1] ?? 0), update.number) : (update?.number ?? 0);
}
