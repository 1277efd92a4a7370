// A project's heading and tabs.

import { fill, h } from "../lib/dom.js";
import { count, policyName, when } from "../lib/format.js";
import { card, empty, loaded } from "../lib/widgets.js";
import { Workspace } from "../project/workspace.js";
import { forecastTab } from "./forecast.js";
import { historyTab } from "./history.js";
import { planTab } from "./plan.js";
import { policiesTab } from "./policies.js";
import { scheduleTab } from "./schedule.js";
import { todayTab } from "./today.js";

// A tab gets the workspace, and a function to call after it has changed the project itself.
const TABS = new Map([
  ["today", ["Today", todayTab]],
  ["schedule", ["Schedule", scheduleTab]],
  ["forecast", ["Forecast", forecastTab]],
  ["policies", ["Policies", policiesTab]],
  ["history", ["History", historyTab]],
  ["plan", ["Plan", planTab]],
]);

export async function projectView(id, wanted) {
  const workspace = await Workspace.open(id).catch((error) => {
    if (![403, 404].includes(error.status)) throw error;
  });
  if (!workspace) {
    const reason = empty("It has been deleted, or your key does not reach it.");
    return card("No such project", reason, h("a", { href: "#/" }, "See all projects"));
  }
  const [heading, body] = [h("header.heading"), h("div")];
  let current;

  const showHeading = () => {
    const { project } = workspace;
    document.title = `${TABS.get(current)[0]} · ${project.name} · Floatwise`;
    const facts = [
      count(project.activity_count, "activity", "activities"),
      `Deadline ${when(project.deadline_period, project.deadline_date)}`,
      `Policy: ${policyName(project.active_policy)}`,
    ];
    fill(heading, h("h1", project.name || id), h("p.note", facts.join(" · ")));
  };
  const reload = () => workspace.reload().then(showHeading);
  const showTab = (name) => {
    current = name;
    for (const link of links) link.ariaCurrent = link.dataset.tab === name ? "page" : null;
    showHeading();
    fill(
      body,
      loaded("Working it out…", () => TABS.get(name)[1](workspace, reload)),
    );
  };
  // Without a hashchange, so that the project is not fetched again and the focus stays.
  const follow = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", event.target.href);
    showTab(event.target.dataset.tab);
  };
  const links = [...TABS].map(([name, [label]]) =>
    h("a", { href: `#/projects/${id}/${name}`, "data-tab": name, onclick: follow }, label),
  );

  showTab(TABS.has(wanted) ? wanted : "today");
  return [heading, h("nav.tabs", { "aria-label": "Project" }, links), body];
}
