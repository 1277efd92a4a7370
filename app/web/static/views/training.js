import { learningChart } from "../charts/policies.js";
import { call, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { count, gain, policyName, range } from "../lib/format.js";
import { session } from "../lib/session.js";
import { announce, busy, card, empty, field, figures, note } from "../lib/widgets.js";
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
      "Fine-tunes the neural network (DDQN) for this project. It takes over once a test on " +
        "fresh scenarios has not shown it to be worse, and stays through later revisions.",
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
    session.may("admin") && (await retrainingSwitch(project, seconds)),
    outcome,
  );
}

async function retrainingSwitch(project, seconds) {
  const path = `v1/admin/retrainings/${encodeURIComponent(project.id)}`;
  const { settings } = await get(path);
  const box = h("input", { type: "checkbox", checked: settings !== null });
  const save = async () => {
    const wanted = box.checked;
    box.checked = !wanted;
    if (wanted) await call("PUT", path, { time_limit: seconds.valueAsNumber });
    else await call("DELETE", path);
    box.checked = wanted;
    announce(wanted ? "A training will follow each revision" : "No more trainings will follow");
  };
  box.addEventListener("change", () => busy(box, save));
  return h("label.row.note", box, "Train again after each revision of the plan");
}

function evaluation({ id, evaluation: tested }, { activated }) {
  const estimate = (label, { mean, interval }) => [
    label,
    gain(mean),
    tested.exact ? "Exact" : `95% interval: ${range(interval)}`,
  ];
  const cause = tested.worse_than_active ? "It tested worse" : "It was not tested enough against the policy in use";
  const verdict = activated ? "It took over" : `${cause}, and did not take over`;
  return figures(
    ["Newest policy", policyName(id), `${verdict}; ${count(tested.runs, "test run")}`],
    tested.gain && estimate("Gain over early start", tested.gain),
    tested.learning_gain && estimate("Of that, from learning", tested.learning_gain),
  );
}
