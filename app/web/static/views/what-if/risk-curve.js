// What each `deadline_risk` earns and costs, so that a planner picks one by its price.

import { riskCurveChart } from "../../charts/forecast.js";
import { fill, h } from "../../lib/dom.js";
import { asPercent, deadlineName, money, percent, points, signed } from "../../lib/format.js";
import { table } from "../../lib/lists.js";
import { badge, button, card, loaded, note } from "../../lib/widgets.js";

const RISKS = [0, 0.02, 0.05, 0.1, 0.2, 0.3];
// Each point takes as long as a forecast, so a larger plan waits to be asked.
const ACTIVITIES_AT_ONCE = 150;
// The service's limit on the points of one request, times activities.
const MOST_CELLS = 40_000;

export function riskCurveCard(workspace, adopt) {
  const place = h("div");
  const show = () =>
    fill(
      place,
      loaded("Working out the curve…", () => curve(workspace, adopt)),
    );
  if (workspace.project.activity_count <= ACTIVITIES_AT_ONCE) show();
  else fill(place, button("Work out the curve", show));
  const deadline = deadlineName(workspace.isDeadlineAssumed).toLowerCase();
  return card(
    "What a deadline risk buys",
    note(
      "The deadline risk is the most that waiting may add to the chance of missing the ",
      `${deadline}. `,
      "Where the curve flattens, more risk earns nothing. Each point keeps to the dates advised ",
      "today; deciding anew as the work goes on usually earns more.",
    ),
    place,
  );
}

async function curve(workspace, adopt) {
  const { project, clock, state } = workspace;
  const current = project.deadline_risk ?? 0;
  const risks = [...new Set([...RISKS, current])].sort((one, other) => one - other);
  const atOnce = Math.floor(MOST_CELLS / project.activity_count);
  const all = [];
  while (risks.length) {
    const answer = await workspace.ask("what-ifs", {
      state,
      method: "release_dates",
      deadline_risks: risks.splice(0, atOnce),
    });
    all.push(...answer.deadline_risks);
  }
  const choice = ({ deadline_risk: risk }) => {
    const choose = () => adopt([{ field: "deadline_risk", to: risk }]);
    const label = { tone: "quiet", "aria-label": `Adopt: ${asPercent(risk)}%` };
    return risk === current ? badge("Current", "good") : adopt && button("Adopt", choose, label);
  };
  const columns = [
    ["Risk", (point) => `${asPercent(point.deadline_risk)}%`, "name brief"],
    ["Earns", ({ gain }) => money(gain.mean), "number"],
    [`Delay, ${clock.unit}s`, ({ delay }) => signed(delay.mean), "number"],
    ["Lateness", (point) => points(point.added_lateness.mean), "number brief"],
    ["On time", (point) => percent(point.on_time), "number"],
    ["", choice, "number"],
  ];
  return h("div.columns", riskCurveChart(all, current), table(columns, all));
}
