import { call, getAll } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { POLICY_NAMES, policyName, timestamp } from "../lib/format.js";
import { session } from "../lib/session.js";
import { announce, card, field, form, note, select } from "../lib/widgets.js";
import { comparisonCard } from "./comparison.js";
import { trainingCard } from "./training.js";

const RULES = {
  early_start: "Starts everything as soon as it can.",
  rigid: "Keeps to fixed dates that allow for the longest durations.",
  dynamic: "Starts an activity if that looks best with hindsight, on average.",
  lookahead: "Tunes a start date for each activity, and checks it by simulation at each decision.",
  pretrained: "The network that ships with Floatwise. It refines look-ahead, with no training.",
  exact: "The optimum, for known durations or very small projects.",
};

export async function policiesTab(workspace, { showHeading }) {
  const active = h("div");
  const drawActive = async () => fill(active, await activeCard(workspace, changed));
  const changed = () => workspace.reload().then(showHeading).then(drawActive);
  return Promise.all([drawActive(), trainingCard(workspace, changed), comparisonCard(workspace)]);
}

async function activeCard({ project, path }, changed) {
  const current = project.active_policy;
  const stored = await getAll(`${path}/policies`);
  const { revision } = stored.find(({ id }) => id === current) ?? {};
  const rule = RULES[current] ?? `A network that was trained for revision ${revision}.`;
  const summary = note(h("strong", policyName(current)), ". ", rule);
  if (!session.may("writer")) return card("Policy in use", summary);
  const trained = stored
    .filter((one) => one.carries_over || one.revision === project.revision || one.id === current)
    .map(({ id, created_at: created }) => [id, `${policyName(id)}, ${timestamp(created)}`]);
  const choice = select([...trained, ...Object.entries(POLICY_NAMES)], current);
  const submit = async () => {
    await call("PUT", `${path}/active-policy`, { policy: choice.value });
    (await changed()).querySelector("button").focus();
    announce(`The advice now comes from: ${policyName(choice.value)}`);
  };
  const actions = [field("Policy", choice), h("button", "Use it")];
  return card("Policy in use", summary, form(submit, null, actions));
}
