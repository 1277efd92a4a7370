import { cashChart, driversChart, finishChart, npvChart } from "../charts/forecast.js";
import { fill, h } from "../lib/dom.js";
import {
  count,
  day,
  deadlineName,
  gain,
  money,
  month,
  percent,
  range,
  signed,
  when,
} from "../lib/format.js";
import { pagedTable, table } from "../lib/lists.js";
import { card, empty, figures, note, select, warnings } from "../lib/widgets.js";
import { usageCard } from "./usage.js";

const DRIVERS = 8;
const RANKINGS = { influence: "NPV", finish_influence: "finish" };

/** `second` is a figure of the caller's own. */
export function keyFigures(forecast, { isDeadlineAssumed }, second) {
  const { npv, finish, early_start: early } = forecast;
  return figures(
    ["Expected NPV", money(npv.mean), `80%: ${range([npv.p10, npv.p90])}`],
    second,
    [
      "Likely finish",
      day(finish.p50, finish.p50_date),
      `80% by ${day(finish.p80, finish.p80_date)}`,
    ],
    [
      `Meets the ${deadlineName(isDeadlineAssumed).toLowerCase()}`,
      percent(forecast.on_time),
      `Early start: ${percent(early.on_time)}`,
    ],
  );
}

export async function forecastTab(workspace) {
  const forecast = await workspace.ask("forecasts");
  const { peak_funding: peak, early_start: early } = forecast;
  const funding =
    `All cash paid and received so far, not discounted. The most that you must fund is ` +
    `${money(peak.mean)} on average, against ${money(early.peak_funding.mean)} with early start.`;
  return [
    keyFigures(forecast, workspace, [
      "Gain over early start",
      gain(forecast.gain.mean),
      forecast.exact ? "Exact" : `95% interval: ${range(forecast.gain.interval)}`,
    ]),
    warnings(forecast.warnings, workspace.nameOf),
    h(
      "div.columns",
      card("Net present value", npvChart(forecast)),
      card("Finish", finishChart(forecast, deadlineName(workspace.isDeadlineAssumed))),
    ),
    card("Cash curve", note(funding), cashChart(forecast)),
    cashByMonth(forecast),
    usageCard(forecast, workspace),
    card("Main drivers", drivers(forecast, workspace)),
    risks(forecast, workspace),
    note(method(forecast)),
  ];
}

function cashByMonth({ cash_by_month: months }) {
  if (!months?.length) return null;
  const band = (name) => (row) => {
    const { mean, p10, p90 } = row[name];
    const isCertain = Math.abs(mean - p10) + Math.abs(p90 - mean) < 0.5;
    return [money(mean), !isCertain && h("div.change", range([p10, p90]))];
  };
  const columns = [
    ["Month", (row) => month(row.month), "name"],
    ["Received", ({ received }) => money(received), "number"],
    ["Paid", ({ paid }) => money(paid), "number"],
    ["Net", band("net"), "number"],
    ["Balance", band("balance"), "number"],
  ];
  return card(
    "Cash flow by month",
    note("Means, not discounted. Below each is its band from P10 to P90, which holds 80% of runs."),
    pagedTable(columns, months, { size: 12 }),
  );
}

function risks({ risks: all }, { clock }) {
  if (!all?.length) return null;
  const columns = [
    ["Risk", ({ id, name }) => name || id, "name"],
    ["Chance", ({ probability }) => percent(probability), "number"],
    ["Effect on the NPV", (risk) => gain(risk.npv_effect), "number"],
    [`Effect on the finish, ${clock.unit}s`, (risk) => signed(risk.finish_effect), "number"],
  ];
  return card(
    "Main risks",
    note("What each is expected to do from now on, allowing for its chance."),
    pagedTable(columns, all, { size: DRIVERS }),
  );
}

function drivers({ activities, risks: events = [] }, { nameOf, clock }) {
  const all = [
    ...activities.map((one) => ({ ...one, name: nameOf(one.id) })),
    ...events.map((one) => ({ ...one, name: `Risk: ${one.name || one.id}`, isRisk: true })),
  ];
  const place = h("div");
  const choices = Object.entries(RANKINGS).map(([key, what]) => [key, `Of the ${what}`]);
  const ranking = select(choices, null, { "aria-label": "Drivers of", onchange: () => draw() });
  const ofActivity = (cell) => (row) => (row.isRisk ? "" : cell(row));
  const columns = [
    ["Activity or risk", ({ name }) => name, "name"],
    [`NPV per ${clock.unit} longer`, ofActivity((row) => gain(row.npv_per_period)), "number"],
    ["Critical", ofActivity((row) => percent(row.criticality)), "number"],
  ];
  const draw = () => {
    const what = RANKINGS[ranking.value];
    const rows = all
      .map((row) => ({ ...row, strength: Math.abs(row[ranking.value] ?? 0) }))
      .filter(({ strength }) => strength)
      .sort((one, other) => other.strength - one.strength)
      .slice(0, DRIVERS);
    if (!rows.length)
      return fill(place, empty(`Nothing uncertain is left that moves the ${what}.`));
    return fill(place, h("div.columns", driversChart(rows, what), table(columns, rows)));
  };
  return [h("div.corner", ranking), draw()];
}

function method({ exact, runs, method: kind, time, date }) {
  const basis = exact ? count(runs, "possible outcome") : count(runs, "simulated run");
  const manner =
    kind === "replay"
      ? "The policy decided anew at every event."
      : "Every run kept to today's advised dates, which leaves out what deciding anew would add.";
  return `From ${basis}, as of ${when(time, date)}. ${manner} NPV counts from the project's start.`;
}
