import { getAll } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { timestamp, useCurrency, whole } from "../lib/format.js";
import { pagedTable } from "../lib/lists.js";
import { session } from "../lib/session.js";
import { card, empty, loaded } from "../lib/widgets.js";
import { importer } from "./importer.js";

const COLUMNS = [
  ["Name", ({ id, name }) => h("a", { href: `#/projects/${id}` }, name || id), "name"],
  ["Activities", (project) => whole(project.activity_count), "number"],
  ["Revision", (project) => whole(project.revision), "number"],
  ["Plan stored", (project) => timestamp(project.updated_at), "number"],
];

export function projectsView() {
  useCurrency(null);
  const mayCreate = session.may("writer") && !session.caller.projects;
  const list = async () => {
    const projects = await getAll("v1/projects");
    if (!projects.length) {
      return empty(mayCreate ? "None yet. Drop a file above to begin." : "Your key reaches none.");
    }
    const textOf = ({ id, name }) => `${id} ${name}`;
    return pagedTable(COLUMNS, projects, { textOf });
  };
  const open = ({ project_id: id }) => (location.hash = `#/projects/${id}`);
  return h(
    "div.stack",
    h("h1", "Projects"),
    mayCreate && importer("v1/imports", "Drop a schedule file here", open),
    card("Stored projects", loaded("Loading…", list)),
  );
}
