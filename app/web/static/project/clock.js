// Points in time as one project counts them: periods, dates, or dates with a time of day.

import { h } from "../lib/dom.js";
import { date, localIso, when } from "../lib/format.js";

const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
export const DAY = 86_400_000;

export const instant = (iso) => Date.parse(iso.length > 10 ? `${iso}Z` : iso);
const daysAfter = (iso, days) => new Date(instant(iso) + days * DAY).toISOString().slice(0, 10);

export class Clock {
  constructor(calendar) {
    this.calendar = calendar;
    this.unit = calendar ? (calendar.period ?? "day") : "period";
    this.inputType = { period: "number", hour: "datetime-local" }[this.unit] ?? "date";
  }

  input(value, attributes) {
    const min = this.calendar ? null : 0;
    return h("input", { type: this.inputType, value, min, required: true, ...attributes });
  }

  read(input) {
    return this.calendar ? input.value : input.valueAsNumber;
  }

  words(moment) {
    return typeof moment === "string" ? date(moment) : when(moment);
  }

  /** Null without a calendar. */
  today() {
    return this.calendar && localIso(new Date()).slice(0, this.unit === "hour" ? 16 : 10);
  }

  /** A status date means the start of its day, and a finish date the end of its day. */
  statusAfter(finish) {
    return this.inputType === "date" ? daysAfter(finish, 1) : finish;
  }

  lastFinishBefore(status) {
    if (this.inputType !== "date") return status;
    const working = this.calendar.working_days ?? WEEKDAYS.slice(1, 6);
    let day = daysAfter(status, -1);
    while (!working.includes(WEEKDAYS[new Date(day).getUTCDay()])) day = daysAfter(day, -1);
    return day;
  }
}
