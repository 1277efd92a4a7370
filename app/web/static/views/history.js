import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { timestamp, when, whole } from "../lib/format.js";
import { pager, table } from "../lib/lists.js";
import { session } from "../lib/session.js";
import { announce, badge, button, card, empty, note } from "../lib/widgets.js";

const PAGE = 20;

export async function historyTab(workspace) {
  const list = h("div");
  const restore = (label, number) =>
    session.may("writer") &&
    button(label, async () => {
      await workspace.restore(number);
      await show(0);
      announce(workspace.update.note);
    });
  const columns = [
    ["Report", ({ number, note: text }) => `${number}. ${text ?? "Progress"}`, "name"],
    ["Status date", ({ time, date }) => when(time, date), "number"],
    ["Finished", ({ state }) => whole(state.finished.length), "number"],
    ["Under way", ({ state }) => whole(state.running.length), "number"],
    [
      "Advice",
      ({ start, wait }) => `Start ${whole(start.length)}, wait ${whole(wait.length)}`,
      "number",
    ],
    ["Recorded", (update) => timestamp(update.created_at), "number"],
    [
      "",
      ({ id, number }) =>
        id === workspace.update?.id ? badge("Current", "good") : restore("Restore", number),
      "number",
    ],
  ];
  const show = async (offset) => {
    const { items, total } = await get(`${workspace.path}/updates`, { limit: PAGE, offset });
    const nothing = "Nothing has been reported yet. Starts and finishes from Today appear here.";
    fill(list, total ? table(columns, items) : empty(nothing));
    turning.show(offset, total);
  };
  const turning = pager(PAGE, (offset) => show(offset).catch(announce));
  await show(0);
  return card(
    "Progress reports",
    note("Restoring a report records it again, so nothing is ever lost."),
    list,
    h("div.row", workspace.canUndo && restore("Clear all progress", 0), turning.element),
  );
}
