// One of the plan's lists in a grid, with search, adding, removing and bulk edits.

import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { session } from "../../lib/session.js";
import { button, dialog, field, note } from "../../lib/widgets.js";
import { propertyFields } from "../../plan/fields.js";
import { Grid, loadGrid } from "../../plan/grid.js";
import { linkId, refuse } from "../../plan/kinds.js";
import { LISTS } from "../../plan/properties.js";
import { bulkEdit } from "./bulk-edit.js";

const FIELDS_WHEN_ADDING = 8;
const SEARCH_PAUSE = 150;
const HELP =
  "Type into a cell, or paste from a spreadsheet. Drag or use Shift to select; Delete clears.";

/** `arrange` is the grid's, and `tools(grid)` gives further controls. */
export async function itemsEditor(draft, list, { arrange, tools } = {}) {
  await loadGrid();
  const { one, propertiesOf } = LISTS[list];
  const [properties, mayEdit] = [propertiesOf(draft.plan), session.may("writer")];
  const label = "Search by name, id or WBS";
  const search = h("input", { type: "search", placeholder: label, "aria-label": label });
  const found = (items) => {
    const wanted = search.value.trim().toLowerCase();
    const fits = ({ id, name, wbs }) => [id, name, wbs].join(" ").toLowerCase().includes(wanted);
    return wanted ? items.filter(fits) : items;
  };
  const rowsOf = arrange ?? ((items) => items.map(({ id }) => ({ id })));
  const grid = new Grid({ draft, list, properties, mayEdit, arrange: (all) => rowsOf(found(all)) });
  let pause;
  search.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(() => grid.refresh(), SEARCH_PAUSE);
  });

  const added = (id) => {
    // It may be far out of sight.
    search.value = draft.plan[list].length > 15 ? id : "";
    grid.refresh();
  };
  const shownIds = () => found(draft.plan[list] ?? []).map(({ id }) => id);
  const actions = mayEdit && [
    button("Change many…", () => bulkEdit(grid, shownIds())),
    button(`Add ${one}…`, () => add(draft, list, properties, added)),
    button("Remove…", () => remove(draft, list, grid.selectedIds())),
  ];
  return [
    h("div.row", search, tools?.(grid), h("div.row.last", actions)),
    grid.element,
    mayEdit && h("p.note.wide-only", HELP),
  ];
}

function add(draft, list, properties, added) {
  let item = {};
  const id = h("input", { required: true, maxlength: 200, autocomplete: "off" });
  const asked = properties.slice(0, FIELDS_WHEN_ADDING);
  const onEdit = (edited) => {
    item = edited;
    fields.refresh();
  };
  const fields = propertyFields(asked, () => item, onEdit, draft.plan);
  fields.prepend(field("Id", id));
  const submit = () => {
    const [items, name] = [draft.plan[list] ?? [], id.value.trim()];
    if (!name || items.some((other) => other.id === name)) refuse("Give it an id of its own.");
    draft.edit({ [list]: [...items, { id: name, ...item }] });
    added(name);
  };
  dialog(`A new ${LISTS[list].one}`, fields, { action: "Add", submit, isWide: true });
}

function remove(draft, list, ids) {
  if (!ids.length) refuse("Select the rows to remove first.");
  const { one, many } = LISTS[list];
  const gone = new Set(ids);
  const first = draft.plan[list].find(({ id }) => gone.has(id));
  const what = ids.length === 1 ? first.name || first.id : count(ids.length, one, many);
  const submit = () => {
    const kept = draft.plan[list].filter(({ id }) => !gone.has(id));
    const without = { activities: unlinked, resources: undemanded }[list];
    draft.edit(without ? without(draft.plan, kept, gone) : { [list]: kept });
  };
  const effect =
    list === "activities" &&
    "Links to it go too, so what follows it may start earlier. " +
      "A risk that acts on nothing else is removed. ";
  const content = note(effect, "Nothing is stored until you save.");
  dialog(`Remove ${what}?`, content, { action: "Remove", tone: "danger", submit });
}

function undemanded(plan, resources, gone) {
  const freed = (activity) => {
    const all = Object.entries(activity.demands ?? {});
    const kept = all.filter(([id]) => !gone.has(id));
    if (kept.length === all.length) return activity;
    return { ...activity, demands: kept.length ? Object.fromEntries(kept) : undefined };
  };
  return { resources, activities: plan.activities.map(freed) };
}

function unlinked(plan, activities, gone) {
  const without = (name) => (item) => {
    const kept = item[name]?.filter((link) => !gone.has(linkId(link)));
    return kept?.length === item[name]?.length ? item : { ...item, [name]: kept };
  };
  return {
    activities: activities.map(without("predecessors")),
    risks: plan.risks?.map(without("activities")).filter((risk) => risk.activities.length),
  };
}
