import { fill, h } from "../../lib/dom.js";
import { count, money } from "../../lib/format.js";
import { card, note, select } from "../../lib/widgets.js";
import { watch } from "../../plan/draft.js";
import { outline } from "../../plan/outline.js";
import { unitOf } from "../../plan/properties.js";
import { itemsEditor } from "./items.js";

const likely = ({ duration: given = 0 }) => {
  if (given?.values)
    return given.values.reduce((sum, one, n) => sum + one * given.probabilities[n], 0);
  return (
    given?.likely ??
    given?.mean ??
    (given?.max === undefined ? (given ?? 0) : (given.min + given.max) / 2)
  );
};
const costOf = (one) => (one.fixed_cost ?? 0) + (one.cost_per_period ?? 0) * likely(one);
const RANKINGS = { "As listed": () => 0, "Costliest first": costOf, "Longest first": likely };
const FOLDS = { "By WBS": Infinity, "WBS, top level": 0, "WBS, two levels": 1 };

export async function activitiesSection({ draft }) {
  const hasWbs = draft.plan.activities.some(({ wbs }) => wbs);
  const names = Object.keys({ ...(hasWbs && FOLDS), ...RANKINGS });
  const order = select(
    names.map((name) => [name, name]),
    null,
    { "aria-label": "Order" },
  );
  const closed = new Set();
  let refresh;
  // By the stored values, so that a row does not jump away while it is edited.
  const arrange = (activities) => {
    if (order.value in FOLDS) return outline(activities, closed, () => refresh());
    const size = RANKINGS[order.value];
    const sizes = new Map(draft.base.activities.map((one) => [one.id, size(one)]));
    const rows = activities.map(({ id }) => ({ id }));
    return rows.sort((one, other) => (sizes.get(other.id) ?? 0) - (sizes.get(one.id) ?? 0));
  };
  const tools = (grid) => {
    refresh = () => grid.refresh();
    order.addEventListener("change", () => {
      closed.clear();
      for (const { path, depth } of outline(draft.plan.activities, new Set())) {
        if (depth >= FOLDS[order.value]) closed.add(path);
      }
      refresh();
    });
    return order;
  };
  const editor = await itemsEditor(draft, "activities", { arrange, tools });
  return card("Activities", totals(draft), editor);
}

function totals(draft) {
  const element = note();
  const draw = () => {
    const { activities } = draft.plan;
    const total = (of) => money(activities.reduce((sum, one) => sum + of(one), 0));
    return fill(
      element,
      `${count(activities.length, "activity", "activities")} cost `,
      h("strong", total(costOf)),
      " at their planned durations, and are paid ",
      h(
        "strong",
        total(({ revenue }) => revenue ?? 0),
      ),
      ". Durations, lags and delays are in ",
      `${draft.plan.calendar ? "working " : ""}${unitOf(draft.plan)}s.`,
    );
  };
  watch(draft, element, draw);
  return draw();
}
