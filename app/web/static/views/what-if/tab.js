// Changes to the plan, forecast beside today's on the same runs. Nothing is stored.

import { fill, h } from "../../lib/dom.js";
import {
  count,
  day,
  deadlineName,
  gain,
  money,
  percent,
  points,
  range,
  signed,
} from "../../lib/format.js";
import { table } from "../../lib/lists.js";
import { session } from "../../lib/session.js";
import { announce, button, card, empty, loaded, note, warnings } from "../../lib/widgets.js";
import { described, inBrief } from "../plan/differences.js";
import { saveBar } from "../plan/save-bar.js";
import { alternativesOf, weigh } from "./alternatives.js";
import { askWhatIf } from "./asking.js";
import { riskCurveCard } from "./risk-curve.js";

export function whatIfTab(workspace, { showHeading }) {
  const [results, curve] = [h("div"), h("div")];
  const adopt =
    session.may("writer") &&
    ((changes, plan) => {
      workspace.draft.apply(changes, plan);
      announce("Added to your unsaved changes");
    });
  const draw = () => {
    const list = (workspace.draft.alternatives = alternativesOf(workspace));
    const nothing =
      "Nothing to compare yet. Try a later payment, a longer activity, a new deadline.";
    const build = async () => compared(workspace, list, await weigh(workspace, list), adopt, draw);
    const clear = button("Remove all", () => draw((workspace.draft.alternatives = [])), {
      tone: "quiet",
    });
    fill(
      results,
      list.length
        ? h("div.stack", loaded("Forecasting each…", build), h("div.row", clear))
        : empty(nothing),
    );
  };
  const drawAll = () => {
    draw();
    fill(curve, riskCurveCard(workspace, adopt));
  };
  const saved = (message) => {
    showHeading();
    drawAll();
    if (message) announce(message);
  };
  const bar = adopt && saveBar(workspace, saved);
  if (bar) bar.classList.add("only-open");
  drawAll();
  return [
    card(
      "Alternatives",
      h(
        "div.row.apart",
        note("Each is forecast from the current progress. The stored plan stays as it is."),
        button("Ask what if…", () => askWhatIf(workspace, draw), { tone: "primary" }),
      ),
      results,
    ),
    curve,
    bar,
  ];
}

function compared(workspace, list, answer, adopt, redraw) {
  const { project, clock, draft } = workspace;
  const rows = [
    { ...answer.today, name: "As it is" },
    ...answer.alternatives.map((one, position) => ({ ...one, asked: list[position] })),
  ];
  /** `better` is the sign of a welcome difference. One within the noise gets no colour. */
  const figure = (label, valueOf, name, words, better) => {
    const change = ({ mean, interval: [low, high] }) => {
      const tone = low * high <= 0 ? "" : mean * better > 0 ? ".good" : ".bad";
      const title = name === "npv" && `95% interval: ${range([low, high])}`;
      return h(`div.change${tone}`, { title }, mean ? words(mean) : "the same");
    };
    return [
      label,
      (row) => [valueOf(row), row.difference && change(row.difference[name])],
      "number brief",
    ];
  };
  const title = ({ name, asked }) => [
    h("strong", name),
    asked && note(inBrief(described(project, asked.plan, asked.changes))),
  ];
  const actions = ({ name, asked }) => {
    const action = (label, work) =>
      button(label, work, { tone: "quiet", "aria-label": `${label}: ${name}` });
    const remove = () => redraw((draft.alternatives = list.filter((other) => other !== asked)));
    const keep = () => adopt(asked.changes, asked.plan);
    return (
      asked && h("div.row.end.tight", adopt && action("Adopt", keep), action("Remove", remove))
    );
  };
  const meets = `Meets the ${deadlineName(workspace.isDeadlineAssumed).toLowerCase()}`;
  const columns = [
    ["Plan", title, "name"],
    figure("Expected NPV", ({ npv }) => money(npv.mean), "npv", gain, 1),
    figure(
      "Likely finish",
      ({ finish }) => day(finish.p50, finish.p50_date),
      "finish",
      (mean) => `${signed(mean)} ${clock.unit}s`,
      -1,
    ),
    figure(meets, (row) => percent(row.on_time), "on_time", points, 1),
    figure("Peak funding", (row) => money(row.peak_funding.mean), "peak_funding", gain, -1),
    figure("Gain over early start", (row) => money(row.gain.mean), "gain", gain, 1),
    ["", actions, "number wide"],
  ];
  const known = new Set(answer.today.warnings.map(({ code }) => code));
  const remarks = answer.alternatives.flatMap(({ name, warnings: own }) =>
    own
      .filter(({ code }) => !known.has(code))
      .map((one) => ({ ...one, message: `${name}: ${one.message}` })),
  );
  const runs = count(answer.runs, answer.exact ? "possible outcome" : "run");
  return [
    table(columns, rows),
    note(
      `All were played on the same ${runs}. `,
      "Below each figure is its mean difference, in grey where that could be chance.",
    ),
    warnings([...answer.today.warnings, ...remarks], workspace.nameOf),
  ];
}
