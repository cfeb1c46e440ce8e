// The space that jobs take, and deleting them by filter after a preview.

import { api, session } from "../../app/api.js";
import { h } from "../../app/dom.js";
import { count, time } from "../../app/format.js";
import { button, card, confirmThen, labelled, pagedTable, select, table, toast } from "../../app/widgets.js";
import { ask, pairs } from "./shared.js";

function size(bytes) {
  const [unit, amount] = bytes < 1e6 ? ["kB", bytes / 1e3] : bytes < 1e9 ? ["MB", bytes / 1e6] : ["GB", bytes / 1e9];
  return `${amount.toFixed(amount < 100 ? 1 : 0)} ${unit}`;
}

function confirmCleanup(query, { jobs, bytes, newest, confirmation }, reload) {
  if (!jobs) return toast("No job that you may delete fits this filter.");
  const columns = [
    ["Newest", (job) => job.name ?? job.kind, "words"],
    ["Made", (job) => time(job.created_at)],
  ];
  const consequence = [
    `This frees ${size(bytes)}. Inputs and results cannot be brought back.`,
    table("The newest of these jobs", columns, newest),
  ];
  confirmThen(`Delete ${count(jobs, "job")}?`, consequence, "Delete", async () => {
    const done = await api("POST", "/cleanup", { query: { ...query, confirmation } });
    toast(`${count(done.deleted_jobs, "job")} deleted.`);
    await reload();
  });
}

function askForFilter({ projects, users }, reload) {
  const any = (names) => select([["", "Any"], ...pairs(names)], "");
  const own = projects.filter((project) => project.members.includes(session.me.user));
  const controls = {
    project: ["Project", any(own.map((project) => project.name))],
    ...(session.me.admin && { user: ["Submitted by", any(users.map((user) => user.name))] }),
    status: ["Status", any(["succeeded", "failed", "cancelled"])],
    tag: ["Tag", h("input", { type: "text" })],
    until: ["Made before", h("input", { type: "date" })],
  };
  const fields = Object.entries(controls).map(([name, [label, control]]) => labelled(label, control, { name }));
  const preview = async () => {
    const query = Object.fromEntries(Object.entries(controls).map(([name, [, control]]) => [name, control.value]));
    query.until &&= new Date(`${query.until}T00:00`).toISOString();
    return [query, await api("GET", "/cleanup", { query })];
  };
  ask("Delete jobs by filter", fields, "Preview", preview, (answer) => confirmCleanup(...answer, reload));
}

export function storageCard(all, reload) {
  const { usage, database_bytes } = all.storage;
  const columns = [
    ["User", (row) => row.user, "words"],
    ["Project", (row) => row.project, "words"],
    ["Jobs", (row) => row.jobs.toLocaleString("en"), "number"],
    ["Space", (row) => size(row.bytes), "number"],
  ];
  const whole = database_bytes && `The whole database takes ${size(database_bytes)}. `;
  return card(
    "Space",
    [usage.length > 0 && pagedTable("Space", columns, usage, 25), h("p.note", whole, "No job is deleted unasked.")],
    button("Delete by filter", () => askForFilter(all, reload)),
  );
}
