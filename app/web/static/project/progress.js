// Changes to a state: `{time, finished, running}`, as the service takes it. Nothing is mutated.

export const NOTHING_REPORTED = { time: 0, finished: [], running: [] };

export function only(state, isKept) {
  const kept = (entries) => entries.filter(({ id }) => isKept(id));
  return { time: state.time, finished: kept(state.finished), running: kept(state.running) };
}

/** `status` is finished, running or not_started. */
export function withStatus(state, status, entries) {
  const changed = new Set(entries.map(({ id }) => id));
  const rest = only(state, (id) => !changed.has(id));
  return status in rest ? { ...rest, [status]: [...rest[status], ...entries] } : rest;
}

/** An estimate of the work left counts from the status date, so it shrinks as that moves on. */
export function movedTo(state, time, periods) {
  const aged = (entry) => ({ ...entry, remaining: less(entry.remaining, periods) });
  return { ...state, time, running: periods ? state.running.map(aged) : state.running };
}

function less(duration, periods) {
  if (!duration) return duration;
  if (typeof duration === "number") return Math.max(1, duration - periods);
  if (!("max" in duration)) return null;
  const shorter = { ...duration };
  for (const end of ["min", "likely", "max"]) {
    if (end in duration) shorter[end] = Math.max(1, duration[end] - periods);
  }
  return shorter.max > shorter.min ? shorter : Math.round(shorter.max);
}
