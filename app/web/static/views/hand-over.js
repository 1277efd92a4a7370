// What leaves Floatwise: the dates for the planning tool, a report, and spreadsheets.

import { download, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, date } from "../lib/format.js";
import { pagedTable } from "../lib/lists.js";
import { button, card, note, warnings } from "../lib/widgets.js";

const TOOLS = { xer: "Primavera P6 (XER)", xml: "MS Project (XML)" };
const METHODS = {
  edited: ({ source_name: source }) => `It is ${source} with nothing else changed.`,
  converted: ({ source_name: source }) => `It is ${source}, turned into XML.`,
  afresh: () => "",
};

export function spreadsheetButtons({ path, project }) {
  const save = (label, type) =>
    button(`Download ${label}`, () =>
      download(`${path}/schedule.${type}`, `${project.name}.${type}`),
    );
  return h("div.row", save("Excel", "xlsx"), save("CSV", "csv"));
}

export const handOverTab = (workspace) => [
  datesCard(workspace),
  h(
    "div.columns",
    reportCard(workspace),
    card(
      "Spreadsheets",
      note("The advised dates. The workbook adds money, reasons, WBS and the cash flow by month."),
      spreadsheetButtons(workspace),
    ),
  ),
  workspace.draft.changes.length > 0 &&
    h("p.notice", "Your unsaved changes to the plan are in none of these."),
];

function reportCard({ path, project }) {
  const save = () => download(`${path}/report`, `${project.name} report.html`);
  // Only over HTTPS or on this machine does a browser say that a link was followed from here.
  const link =
    isSecureContext && h("a", { href: `${path}/report`, target: "_blank" }, "Open it to print");
  return card(
    "Report for a manager",
    note("Two sheets: the decision, what it earns and costs, the forecast, risks and assumptions."),
    h("div.row.loose", button("Download the report", save), link),
  );
}

function datesCard({ path, nameOf }) {
  const outcome = h("div.stack", { role: "status" });
  const save = async (format) => {
    const file = await get(`${path}/write-back`, { format });
    await download(`${path}/schedule.${format}`, file.file_name);
    const columns = [
      ["Activity", ({ id, name }) => [name || id, name && [" ", h("span.id", id)]], "name"],
      ["Start no earlier than", (hold) => date(hold.not_before), "number wide"],
    ];
    fill(
      outcome,
      h(
        "p",
        h("strong", file.file_name),
        ` sets ${count(file.holds.length, "hold")}. `,
        METHODS[file.method](file),
      ),
      warnings(file.warnings, nameOf),
      file.holds.length > 0 && pagedTable(columns, file.holds, { size: 10 }),
    );
  };
  const buttons = Object.entries(TOOLS).map(([format, tool]) =>
    button(`Download for ${tool}`, () => save(format)),
  );
  return card(
    "Dates for your planning tool",
    note(
      "Your own file comes back with each hold as a start-no-earlier-than constraint. Open it, ",
      "and schedule it. A project from any other source is written afresh.",
    ),
    h("div.row", buttons),
    outcome,
  );
}
