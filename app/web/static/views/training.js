import { learningChart } from "../charts/policies.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, gain, policyName, range } from "../lib/format.js";
import { announce, card, empty, field, figures, note } from "../lib/widgets.js";
import { jobControl, recentJobs } from "./job.js";

const measured = (curve) => curve.filter((point) => point.gain !== null);

export async function trainingCard({ project }, onTrained) {
  const jobs = await recentJobs(project, "training");
  const outcome = h("div.stack");
  let [points, liveChart] = [[], null];

  const showResult = async (job) => {
    liveChart = null;
    if (!job) return fill(outcome, empty("No policy has been trained for this plan yet."));
    const policy = await get(`v1/policies/${job.result.policy_id}`);
    const curve = measured(policy.curve);
    const tooShort = "The time was too short to measure a learning curve. Train for longer.";
    const chart = curve.length ? learningChart(() => curve) : empty(tooShort);
    return fill(outcome, evaluation(policy, job.result), chart);
  };
  const onProgress = ({ curve }) => {
    points = measured(curve ?? []);
    if (!points.length) return;
    if (!liveChart) fill(outcome, (liveChart = learningChart(() => points)));
    liveChart.redraw();
  };
  const onEnd = async (job) => {
    jobs.unshift(job);
    await showResult(jobs.find(({ result }) => result));
    if (!job.result) return;
    await onTrained();
    announce("The training has finished");
  };

  const seconds = h("input", { type: "number", min: 1, max: 86_400, value: 60, required: true });
  await showResult(jobs.find(({ result }) => result));
  return card(
    "Training",
    note(
      "Trains a neural network (DDQN) to improve on the look-ahead policy for this project. " +
        "It takes over unless a test on fresh scenarios shows it to be worse.",
    ),
    jobControl({
      label: "Train",
      path: "v1/admin/trainings",
      request: () => ({ project_id: project.id, time_limit: seconds.valueAsNumber }),
      settings: field("Seconds", seconds),
      newest: jobs[0],
      onProgress,
      onEnd,
    }),
    outcome,
  );
}

function evaluation({ id, evaluation: tested }, { activated }) {
  const estimate = (label, { mean, interval }) => [
    label,
    gain(mean),
    tested.exact ? "Exact" : `95% interval: ${range(interval)}`,
  ];
  const cause = tested.worse_than_active ? "It tested worse" : "It had no time for its test";
  const verdict = activated ? "It took over" : `${cause}, and did not take over`;
  return figures(
    ["Newest policy", policyName(id), `${verdict}; ${count(tested.runs, "test run")}`],
    tested.gain && estimate("Gain over early start", tested.gain),
    tested.learning_gain && estimate("Of that, from learning", tested.learning_gain),
  );
}
