// The kinds of value in a plan, as text that a planner types or pastes.
//
// A kind has `write(value)`, `read(text, plan)`, which throws where the text will not do, and
// perhaps `show(value)` for reading only. Blank text never reaches `read`: it removes the value.

import { Problem } from "../lib/api.js";
import { amount, asPercent, date } from "../lib/format.js";
import { byId } from "./changes.js";

export const WBS_SEPARATOR = " / ";
const NUMBER = /^[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?(e[+-]?\d+)?$/i;
const ISO = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?$/;

export function refuse(detail) {
  throw new Problem({ detail });
}

export function readNumber(typed) {
  const tidy = typed.trim().replace("−", "-");
  const value = tidy && NUMBER.test(tidy) ? Number(tidy.replaceAll(",", "")) : NaN;
  if (Number.isFinite(value)) return value;
  return refuse(`“${typed}” is not a number. Write it like 1200.5.`);
}

function within(low, high, value, words) {
  return value >= low && value <= high ? value : refuse(`It must be ${words}.`);
}

export const text = { write: String, read: (typed) => typed };
export const number = { write: String, read: readNumber, isNumber: true };
export const cash = { ...number, show: amount };
export const length = {
  ...number,
  read: (typed) => within(0, Infinity, readNumber(typed), "0 or more"),
};
export const charge = { ...length, show: amount };
export const periods = {
  ...number,
  isWhole: true,
  read: (typed) => {
    const value = length.read(typed);
    return Number.isInteger(value) ? value : refuse("It must be a whole number.");
  },
};

export const share = (most = 100) => ({
  ...number,
  write: (value) => String(asPercent(value)),
  read: (typed) => {
    const value = within(0, most, readNumber(typed.replace(/%$/, "")), `from 0 to ${most}`);
    return Number((value / 100).toPrecision(12));
  },
});

/** `labels` maps each value to what is shown for it. */
export const choice = (labels) => ({
  choices: Object.values(labels),
  write: (value) => labels[value] ?? String(value),
  read: (typed) => {
    const fits = (pair) => pair.some((word) => word.toLowerCase() === typed.toLowerCase());
    const known = Object.entries(labels).find(fits);
    return known?.[0] ?? refuse(`It must be one of: ${Object.values(labels).join(", ")}.`);
  },
});

export const moment = {
  isMoment: true,
  write: String,
  show: (value) => (typeof value === "string" ? date(value) : `period ${value}`),
  read: (typed, { calendar }) => {
    if (!calendar || /^\d+$/.test(typed)) return periods.read(typed);
    return ISO.test(typed) ? typed : refuse("Write the date like 2027-03-01.");
  },
};

/** One number, or three: the least, the likely and the most. */
export const estimate = (single) => ({
  write: estimateWords,
  read: (typed) => {
    const parts = typed.split(/\s*\/\s*/);
    if (parts.length === 1) return single.read(typed);
    const [min, likely, max] = parts.map(length.read);
    if (parts.length === 3 && min <= likely && likely <= max) return { min, likely, max };
    return refuse("Give one number, or three that rise, like 1 / 2 / 4.");
  },
});

export function estimateWords(value) {
  if (typeof value === "number") return String(value);
  if (value.values) return value.values.join(" or ");
  if ("mean" in value) return `${value.mean} ± ${value.sd}`;
  const { min, likely, max } = value;
  return likely === undefined ? `${min} to ${max}` : `${min} / ${likely} / ${max}`;
}

// Lists of ids are parted by commas. An id that could be misread stands in double quotes.
const quoted = (id) => (/[\s,;"]/.test(id) ? `"${id.replaceAll('"', '""')}"` : id);
const unquoted = (word) => (/^".*"$/s.test(word) ? word.slice(1, -1).replaceAll('""', '"') : word);
const entries = (typed) =>
  (typed.match(/(?:"[^"]*"|[^,;])+/g) ?? []).map((entry) => entry.trim()).filter(Boolean);
const indexes = new WeakMap();

function indexOf({ activities }) {
  if (!indexes.has(activities)) indexes.set(activities, byId(activities));
  return indexes.get(activities);
}

function readLink(entry, plan) {
  if (indexOf(plan).has(unquoted(entry))) return unquoted(entry);
  const [, name, type = "FS", lag = "0"] = entry.match(
    /^(.+?)\s*(FS|SS|FF|SF)\s*([+-]\s*\d+)?$/i,
  ) ??
    entry.match(/^(.+?)\s*()([+-]\s*\d+)$/) ?? [null, entry];
  const id = unquoted(name);
  if (!indexOf(plan).has(id)) refuse(`No activity has the id “${id}”. Write links like A, B SS+2.`);
  return { id, type: type.toUpperCase() || "FS", lag: Number(lag.replaceAll(" ", "")) };
}

export const linkId = (link) => link.id ?? link;

export const links = {
  write: (all) =>
    all
      .map((link) => {
        const { type = "FS", lag = 0 } = link;
        const suffix = `${type}${lag > 0 ? "+" : ""}${lag || ""}`;
        return quoted(linkId(link)) + (suffix === "FS" ? "" : ` ${suffix}`);
      })
      .join(", "),
  read: (typed, plan) => entries(typed).map((entry) => readLink(entry, plan)),
};

/** Resources by id or name, each with its units where those are not 1. */
export const demands = {
  write: (all) =>
    Object.entries(all)
      .map(([id, units]) => quoted(id) + (units === 1 ? "" : ` × ${units}`))
      .join(", "),
  read: (typed, { resources }) => {
    const find = (word) =>
      ["id", "name"].map((key) => resources?.find((one) => one[key] === word)).find(Boolean);
    const demand = (entry) => {
      const counted = !find(unquoted(entry)) && entry.match(/^(.+?)(?:\s*[×*]|\s+x?)\s*([\d.]+)$/);
      const [, word, units] = counted || [null, entry, "1"];
      const resource = find(unquoted(word));
      if (!resource) refuse(`There is no resource “${unquoted(word)}”. Add it under Resources.`);
      const needed = length.read(units);
      if (needed > resource.capacity) refuse(`The limit of “${word}” is ${resource.capacity}.`);
      return [resource.id, needed];
    };
    return Object.fromEntries(entries(typed).map(demand));
  },
};

/** A branch of the WBS, by its whole path or by its own name, stands for all that is in it. */
export const activityIds = {
  write: (ids) => ids.map(quoted).join(", "),
  read: (typed, plan) => {
    const meant = (name) => {
      if (indexOf(plan).has(name)) return name;
      const between = (path) => WBS_SEPARATOR + path + WBS_SEPARATOR;
      const inside = plan.activities.filter(({ wbs }) =>
        between(wbs ?? "").includes(between(name)),
      );
      if (!inside.length) refuse(`“${name}” is neither an activity's id nor a part of the WBS.`);
      return inside.map(({ id }) => id);
    };
    return [...new Set(entries(typed).map(unquoted).flatMap(meant))];
  },
};
