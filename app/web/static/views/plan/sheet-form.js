// A form that sends a spreadsheet or totals, shows what would change, and only then offers to save.

import { post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, money, sentence } from "../../lib/format.js";
import { pagedTable } from "../../lib/lists.js";
import { field, form, note, select, warnings } from "../../lib/widgets.js";
import { patched } from "../../plan/changes.js";
import { optionsOf } from "../import-fields.js";
import { described, differences } from "./differences.js";

/** `fields` are named after the route's options. `summary(answer)` heads the preview. */
export function sheetForm(
  workspace,
  { route, fileLabel, fileHint, fields, summary, action, onSaved },
) {
  const file = h("input", {
    type: "file",
    onchange: () => file.files[0] && element.requestSubmit(),
  });
  const [preview, save] = [
    h("div.stack"),
    h("button.primary", { value: "save", hidden: true }, action),
  ];
  let edits = 0;
  const submit = async (submitter) => {
    const [body, editsBefore] = [optionsOf(element), edits];
    if (file.files[0]) body.set("file", file.files[0]);
    body.set("save", submitter === save);
    try {
      if (submitter === save) return onSaved(await workspace.revise(route, body));
      const answer = await post(`${workspace.path}/${route}`, body);
      if (answer.revision !== workspace.project.revision) await workspace.reload();
      if (edits !== editsBefore) return;
      fill(preview, summary?.(answer), findings(answer, workspace, labelled));
      save.hidden = !Object.keys(answer.patch).length;
    } catch (error) {
      outdate();
      error.message = labelled(error.message);
      throw error;
    }
  };
  const outdate = () => {
    edits += 1;
    save.hidden = true;
    fill(preview);
  };
  const labelled = (message) =>
    message.replaceAll(/`(\w+)`/g, (original, name) => {
      const label = element.elements.namedItem(name)?.labels[0].textContent;
      return label ? `“${label.split(",")[0]}”` : original;
    });
  const marks = [
    ["", "As the numbers show"],
    ["point", "Point"],
    ["comma", "Comma"],
  ];
  const reading = h(
    "div.fields",
    field("Sheet", h("input", { name: "sheet" })),
    field("Columns", h("input", { name: "columns" }), 'Such as {"cost": "Amount", "id": "B"}'),
    field("Decimal mark", select(marks, "", { name: "decimal" })),
    field("Text encoding", h("input", { name: "encoding" }), "Such as cp1251"),
  );
  const content = [
    field(fileLabel, file, fileHint),
    fields,
    h("details", h("summary", "How the sheet is read"), reading),
    preview,
  ];
  const element = form(submit, content, [h("button", "Preview"), save]);
  element.addEventListener("input", outdate);
  return element;
}

function findings(answer, { project, nameOf }, labelled) {
  const { unmatched, matched, columns } = answer;
  const headings = Object.entries(columns).map(([meaning, title]) => `“${title}” as ${meaning}`);
  const remarks = [...answer.assumptions, ...answer.warnings].map((one) => ({
    ...one,
    message: labelled(one.message),
  }));
  const lines = described(project, patched(project, answer.patch));
  const amounts = [
    ["Cost", "cost"],
    ["Payment", "revenue"],
  ]
    .filter(([, name]) => unmatched.some((row) => row[name]))
    .map(([title, name]) => [title, (row) => (row[name] ? money(row[name]) : ""), "number"]);
  const leftOut = [
    ["The sheet says", ({ text }) => text, "name"],
    ["Row", ({ row }) => String(row)],
    ["Why it is left out", ({ message }) => sentence(message), "free"],
    ...amounts,
  ];
  return [
    headings.length > 0 && note(`${count(matched, "row")} matched. Read ${headings.join(", ")}.`),
    warnings(remarks, nameOf),
    unmatched.length > 0 && [
      h("h3", `${count(unmatched.length, "entry", "entries")} did not match`),
      pagedTable(leftOut, unmatched, { size: 10 }),
    ],
    h(
      "details",
      { open: lines.length <= 10 },
      h("summary", `What would change (${lines.length})`),
      differences(lines),
    ),
  ];
}
