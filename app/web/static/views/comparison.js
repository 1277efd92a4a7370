import { gainsChart } from "../charts/policies.js";
import { fill, h } from "../lib/dom.js";
import { count, gain, money, percent, policyName, range, timestamp, when } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { card, empty, field, note, select, warnings } from "../lib/widgets.js";
import { jobControl, recentJobs } from "./job.js";

const COLUMNS = [
  ["Policy", ({ policy }) => policyName(policy), "name"],
  ["Expected NPV", ({ npv }) => money(npv), "number"],
  ["Gain", (score) => gain(score.gain), "number"],
  ["95% interval", (score) => range(score.gain_interval), "number"],
  [
    "Share of the bound",
    ({ share_of_bound: share }) => (share === null ? "" : percent(share)),
    "number",
  ],
  ["On time", (score) => percent(score.on_time), "number"],
];

export async function comparisonCard({ project, update }) {
  const jobs = await recentJobs(project, "comparison");
  const outcome = h("div.stack");
  const last = jobs.find(({ result }) => result);
  fill(outcome, last ? scores(last) : empty("The policies have not been compared on this plan."));
  const runs = h("input", { type: "number", min: 2, placeholder: "Default" });
  const origins = [
    ["progress", "The current progress"],
    ["start", "The project's start"],
  ];
  const origin = select(origins.slice(update ? 0 : 1));
  return card(
    "Comparison",
    note("Plays each policy on the same simulated durations."),
    jobControl({
      label: "Compare",
      path: "v1/admin/comparisons",
      request: () => ({
        project_id: project.id,
        runs: runs.valueAsNumber || undefined,
        from_progress: origin.value === "progress",
      }),
      settings: [field("From", origin), field("Runs", runs)],
      newest: jobs[0],
      onEnd: async (job) => job.result && fill(outcome, scores(job)),
    }),
    outcome,
  );
}

function scores({ result, created_at: created }) {
  const basis = count(result.runs, result.exact ? "possible outcome" : "run");
  const about = (policy, message) => ({ message: `${policyName(policy)}: ${message}` });
  const remarks = [
    ...result.policies.flatMap(({ policy, warnings: list }) =>
      list.map(({ message }) => about(policy, message)),
    ),
    ...result.refused.map(({ policy, reason }) => about(policy, reason)),
  ];
  return [
    gainsChart(result),
    table(COLUMNS, result.policies),
    note(
      `From ${basis} that set out at ${when(result.time ?? 0, result.date)}, ` +
        `on ${timestamp(created)}. No policy that keeps the deadline rule can gain ` +
        `more than ${money(result.upper_bound - result.early_start)}, the upper bound. ` +
        "It assumes that all durations are known beforehand, so even the best policy may stay " +
        "well below it.",
    ),
    warnings(remarks),
  ];
}
