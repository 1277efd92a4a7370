// Changes to a plan, as a table that a planner can read.

import { h } from "../../lib/dom.js";
import { pagedTable } from "../../lib/lists.js";
import { empty } from "../../lib/widgets.js";
import { byId, changesBetween } from "../../plan/changes.js";
import { LISTS, textOf } from "../../plan/properties.js";
import { termGroups } from "../../plan/terms.js";

const LONGEST = 120;
const saysNothing = (value) => !value || value.length === 0;
const cut = (text) => (text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text);

/** Lines of `{change, where, what, from, to}`. A change may take several lines, or none. */
export function described(before, after, changes = changesBetween(before, after)) {
  const linesIn = ([list, some]) => {
    const [old, current] = [byId(before[list]), byId(after[list])];
    const properties = list
      ? (LISTS[list]?.propertiesOf(after) ?? [])
      : Object.values(termGroups({ ...after, costs_assumed: true })).flat();
    return some.flatMap((change) => {
      const [was, is] = list ? [old.get(change.id), current.get(change.id)] : [before, after];
      const where = list ? (is ?? was)?.name || change.id : "Terms";
      return lines(change, properties, was, is).map((line) => ({ change, where, ...line }));
    });
  };
  return [...Map.groupBy(changes, ({ list }) => list)].flatMap(linesIn);
}

function lines({ list, field, from, to }, properties, was, is) {
  if (!field || !was || !is) {
    const facts = properties
      .filter((one) => one.field !== "name" && textOf(one, is ?? was))
      .map((one) => `${one.title}: ${cut(textOf(one, is ?? was, "show"))}`)
      .join("; ");
    const what = `${is ? "Added to" : "Removed from"} the ${list}`;
    return [{ what, from: is ? "" : facts, to: is ? facts : "" }];
  }
  const own = properties.filter((one) => one.field === field);
  const differing = own.filter((one) => textOf(one, was) !== textOf(one, is));
  const shown = (one, item) => cut(textOf(one, item, "show")) || "none";
  if (differing.length) {
    return differing.map((one) => ({ what: one.title, from: shown(one, was), to: shown(one, is) }));
  }
  const isRewording = own.length && !(from?.constructor === Object && to?.constructor === Object);
  if (isRewording || field === "deadline_assumed" || [from, to].every(saysNothing)) return [];
  const raw = (value) => (saysNothing(value) ? "none" : cut(JSON.stringify(value)));
  return [{ what: field.replaceAll("_", " "), from: raw(from), to: raw(to) }];
}

/** `action(line)` adds a last column. */
export function differences(all, action) {
  if (!all.length) return empty("Nothing differs.");
  const columns = [
    [
      "Where",
      ({ where, change: { id } }) => [where, id && id !== where && [" ", h("span.id", id)]],
      "name",
    ],
    ["What", ({ what }) => what],
    ["Was", ({ from }) => from, "free"],
    ["Becomes", ({ to }) => to, "free"],
    ...(action ? [["", action, "number"]] : []),
  ];
  const searched = ({ where, what, change }) => `${where} ${change.id ?? ""} ${what}`;
  return pagedTable(columns, all, { size: 10, textOf: searched });
}

/** The same in one sentence. */
export function inBrief(all, most = 3) {
  const words = ({ change, where, what, from, to }) =>
    `${change.list ? `${where}: ` : ""}${what}${from && to && ` ${from} → ${to}`}`;
  const more = all.length > most ? `; and ${all.length - most} more` : "";
  return all.slice(0, most).map(words).join("; ") + more;
}
