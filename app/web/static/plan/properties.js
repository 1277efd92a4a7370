// What can be edited in a plan. Tables, forms and lists of differences are all made from these.
//
// A property has a `title`, a `kind`, the `field` that holds it, `get(item)`, and
// `set(item, value)`, which gives the fields to replace. To offer a new field on the page, add it
// here or in terms.js.

import { Clock } from "../project/clock.js";
import * as kinds from "./kinds.js";

const { cash, choice, moment, periods, refuse, share, text } = kinds;
export const TIMING = choice({
  start: "At its start",
  spread: "Over the work",
  finish: "At its finish",
});
const EMPTY_MEANS_NONE = (value) => (value === 0 || value?.length === 0 ? undefined : value);

export const property = (title, field, kind, more) => ({
  title,
  field,
  kind,
  get: (item) => item[field],
  set: (_, value) => ({ [field]: value }),
  ...more,
});

/** One for which 0, or an empty list, says nothing. */
export const optional = (title, field, kind, more) =>
  property(title, field, kind, { get: (item) => EMPTY_MEANS_NONE(item[field]), ...more });

/** The text of a property, for editing or (`style` "show") for reading. */
export function textOf({ kind, get }, item, style = "write") {
  const value = get(item) ?? null;
  if (value === null) return "";
  return (
    typeof value === "object" && kind.isNumber ? kinds.estimateWords : (kind[style] ?? kind.write)
  )(value);
}

/** The item with this text typed into one of its properties. Throws where the text will not do. */
export function typedInto(one, item, typed, plan) {
  const words = typed.trim();
  if (words === textOf(one, item)) return item;
  try {
    if (!words && one.isRequired) refuse("It cannot be left empty.");
    return { ...item, ...one.set(item, words ? one.kind.read(words, plan) : undefined) };
  } catch (error) {
    error.message = `${one.title}: ${error.message}`;
    throw error;
  }
}

const tidy = (value) => Number(value.toFixed(2));

/** A new likely duration takes its range along, in proportion. */
function withLikely({ duration }, likely) {
  if (!duration?.likely || !likely) return { duration: periods.read(String(likely)) };
  const scaled = (end) => (end * likely) / duration.likely;
  const min = Math.min(likely, tidy(scaled(duration.min)));
  const max = Math.max(likely, tidy(scaled(duration.max)));
  return { duration: { ...duration, min, likely, max } };
}

function withEnd({ duration }, end, value) {
  const range =
    typeof duration === "number" ? { min: duration, likely: duration, max: duration } : duration;
  if (range?.min === undefined) refuse("Give a plain duration first.");
  const other = range.likely ?? range[end === "min" ? "max" : "min"];
  const changed = { ...range, [end]: value ?? other };
  if (end === "min" && changed.min > other) refuse(`It cannot be above ${other}.`);
  if (end === "max" && changed.max < other) refuse(`It cannot be below ${other}.`);
  const isCertain = changed.min === changed.max && Number.isInteger(changed.min);
  return { duration: isCertain ? changed.min : changed };
}

const rangeEnd = (title, end) =>
  property(title, "duration", kinds.length, {
    get: ({ duration }) => duration?.[end],
    set: (item, value) => withEnd(item, end, value),
    isRangeEnd: true,
    width: 78,
  });

export const unitOf = (plan) => new Clock(plan.calendar).unit;
const NAME = property("Name", "name", text, { width: 250 });

function activityProperties(plan) {
  const unit = unitOf(plan);
  return [
    NAME,
    property("Duration", "duration", kinds.length, {
      get: ({ duration }) => duration?.likely ?? duration,
      set: withLikely,
      isRequired: true,
      hint: `In ${unit}s; 0 is a milestone`,
      width: 84,
    }),
    rangeEnd("Shortest", "min"),
    rangeEnd("Longest", "max"),
    optional("Cost", "fixed_cost", cash, { width: 104, isSummed: true }),
    optional(`Cost per ${unit}`, "cost_per_period", cash, { width: 112 }),
    optional("Payment", "revenue", cash, { width: 104, isSummed: true, hint: "What it earns" }),
    optional("Follows", "predecessors", kinds.links, { width: 190, hint: "Such as A, B SS+2" }),
    property("Needs", "demands", kinds.demands, { width: 170, hint: "Such as crane, crew × 3" }),
    property("Not before", "not_before", moment, { width: 112 }),
    property("Cost falls", "cost_timing", TIMING, { width: 120 }),
    property("Cost delay", "cost_delay", periods, { width: 92 }),
    property("Payment falls", "revenue_timing", TIMING, { width: 120 }),
    property("Payment delay", "revenue_delay", periods, { width: 118 }),
    property("WBS", "wbs", text, { width: 260, hint: "Such as Civil works / Foundations" }),
  ];
}

const riskProperties = (plan) => [
  NAME,
  property("Chance, %", "probability", share(), { isRequired: true, width: 96 }),
  property("Acts on", "activities", kinds.activityIds, {
    isRequired: true,
    hint: "Activities' ids, or parts of the WBS",
    width: 250,
  }),
  property("Duration factor", "factor", kinds.estimate(kinds.length), {
    hint: "1.2 is 20% longer; or least / likely / most",
    width: 130,
  }),
  property(`Delay, ${unitOf(plan)}s`, "delay", kinds.estimate(periods), {
    hint: "Added to each; or least / likely / most",
    width: 130,
  }),
  optional("Cost", "cost", cash, { hint: "Paid once", width: 110 }),
];

const resourceProperties = () => [
  NAME,
  property("Limit", "capacity", kinds.length, {
    isRequired: true,
    hint: "The most in use at one time",
    width: 110,
  }),
];

export const LISTS = {
  activities: { one: "activity", many: "activities", propertiesOf: activityProperties },
  resources: { one: "resource", many: "resources", propertiesOf: resourceProperties },
  risks: { one: "risk", many: "risks", propertiesOf: riskProperties },
};
