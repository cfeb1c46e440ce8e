// The list of jobs, kept up to date.

import { go, rememberQuery, seriesAddress } from "../app/addresses.js";
import { api, everyItem, hasEnded, isPassing, pause, session } from "../app/api.js";
import { kindNamed, kinds, ownProjects, schemaNamed } from "../app/catalog.js";
import { fill, h, refill } from "../app/dom.js";
import { count, sentence } from "../app/format.js";
import { button, confirmThen, hidden, labelled, pageHead, problemNotice, select, table } from "../app/widgets.js";
import { JOB_COLUMNS, jobName } from "./job-parts.js";

const PAGE = 50;
const MOST_SELECTED = 5000;
const SECONDS = { busy: 1, idle: 5, typing: 0.25 };

function filterBar(filters, projects, onchange) {
  const set = (name) => (value) => onchange(Object.assign(filters, { [name]: value }));
  const input = (name, type, placeholder) =>
    h("input", { type, placeholder, value: filters[name], oninput: (event) => set(name)(event.target.value) });
  const choice = (name, options) => select([["", "Any"], ...options], filters[name], set(name));
  return h(
    "search.filters",
    labelled("Search", input("search", "search", "Name, tag or metadata")),
    labelled(
      "Status",
      choice(
        "status",
        schemaNamed("Job").properties.status.enum.map((status) => [status, sentence(status)]),
      ),
    ),
    labelled(
      "Kind",
      choice(
        "kind",
        kinds().map(({ name, title }) => [name, title]),
      ),
    ),
    projects.length > 1 &&
      labelled(
        "Project",
        choice(
          "project",
          projects.map((name) => [name, name]),
        ),
      ),
    labelled("Tag", input("tag", "text")),
    labelled("From", input("since", "date")),
    labelled("To", input("until", "date")),
  );
}

/** The days are the user's own, and include the last. */
function apiFilters({ search, status, kind, project, tag, since, until }) {
  const moment = (day, clock) => day && new Date(`${day}T${clock}`).toJSON();
  return { search, status, kind, project, tag, since: moment(since, "00:00"), until: moment(until, "23:59:59.999") };
}

function selectionBar(jobs, { selectAll, afterwards }) {
  if (!jobs.length) return h("span.note", "Tick jobs to compare them as a series, to cancel or to delete them.");
  const each = async (chosen, act) => {
    try {
      for (const job of chosen) await act(job);
    } finally {
      await afterwards();
    }
  };
  const ignoring = (status) => (error) => error.status === status || Promise.reject(error);
  const active = jobs.filter((job) => !hasEnded(job));
  const usable = jobs.filter((job) => kindNamed(job.kind)?.readsFile && (job.status === "succeeded" || !hasEnded(job)));
  const oldestFirst = usable.toSorted((a, b) => Date.parse(a.created_at) - Date.parse(b.created_at));
  const cancel = () => each(active, (job) => api("POST", `/jobs/${job.id}/cancel`).catch(ignoring(409)));
  const remove = () =>
    each(jobs, (job) =>
      api("DELETE", `/jobs/${job.id}`)
        .catch(ignoring(404))
        .then(() => (job.isGone = true)),
    );
  const askToDelete = () =>
    confirmThen(`Delete ${count(jobs.length, "job")}?`, "Their input files and results go for good.", "Delete", remove);
  return [
    h("strong", `${jobs.length} selected`),
    usable.length > 1 &&
      button(`Compare the ${usable.length}`, () => go(seriesAddress(oldestFirst.map((job) => job.id))), {
        class: "primary",
      }),
    !session.me.project && [
      active.length > 0 && button(`Cancel ${active.length}`, cancel),
      button("Delete", askToDelete),
    ],
    selectAll && button("Select all that match", selectAll, { class: "quiet" }),
  ];
}

export async function jobsView({ root, query: filters, signal }) {
  const projects = await ownProjects(signal);
  const selected = new Map();
  const [bar, list, pager] = [h("div.actions.selection"), h("div"), h("div.pager")];
  let [page, cursors, shown, asked] = [{ items: [] }, [], null, 0];

  const choose = (jobs, isChosen) => {
    for (const job of jobs) isChosen ? selected.set(job.id, job) : selected.delete(job.id);
    draw();
  };
  const tick = (label, jobs) => {
    const checked = jobs.every((job) => selected.has(job.id));
    return h("input", { type: "checkbox", "aria-label": label, checked, onchange: () => choose(jobs, !checked) });
  };
  const selectAll = async () =>
    choose(await everyItem("/jobs", { query: apiFilters(filters), signal, most: MOST_SELECTED }), true);
  const turn = (change) => () => {
    change();
    return load();
  };

  function draw() {
    const { items, next } = page;
    const columns = [
      [[hidden("Selected"), tick("Select this page", items)], (job) => tick(`Select ${jobName(job)}`, [job]), "ticked"],
      ...JOB_COLUMNS,
      ...(projects.length > 1
        ? [
            ["Project", (job) => job.project, "minor"],
            ["By", (job) => job.provenance.submitted_by, "minor"],
          ]
        : []),
    ];
    const nothing = Object.values(filters).some(Boolean)
      ? "No job matches."
      : ["No jobs yet. ", h("a", { href: "#/" }, "Analyze a file"), "."];
    bar.hidden = !items.length;
    refill(
      bar,
      selectionBar([...selected.values()], { selectAll: (next || cursors.length > 0) && selectAll, afterwards: load }),
    );
    refill(list, items.length ? table("Jobs", columns, items) : h("p.empty", nothing));
    refill(
      pager,
      cursors.length > 0 &&
        button(
          "Newer",
          turn(() => cursors.pop()),
        ),
      next &&
        button(
          "Older",
          turn(() => cursors.push(new URL(next, location).searchParams.get("cursor"))),
        ),
    );
  }

  /** Answers may overtake each other, and only that to the last question counts. */
  async function load() {
    const question = ++asked;
    try {
      const answer = await api("GET", "/jobs", {
        query: { ...apiFilters(filters), limit: PAGE, cursor: cursors.at(-1) },
        signal,
      });
      if (question !== asked) return;
      selected.forEach((job) => job.isGone && selected.delete(job.id));
      for (const job of answer.items) if (selected.has(job.id)) Object.assign(selected.get(job.id), job);
      const state = JSON.stringify([answer, selected.size]);
      [page, shown] = [answer, state === shown ? shown : null];
      if (!shown) draw();
      shown = state;
    } catch (error) {
      if (signal.aborted || question !== asked || (isPassing(error) && shown)) return;
      shown = null;
      fill(list, problemNotice(error));
    }
  }

  let typing;
  const onFilter = () => {
    rememberQuery(filters);
    [cursors, shown] = [[], null];
    selected.clear();
    clearTimeout(typing);
    typing = setTimeout(load, 1000 * SECONDS.typing);
  };
  await load();
  fill(root, pageHead("Jobs"), filterBar(filters, projects, onFilter), h("div.card", bar, list, pager));
  for (;;) {
    await pause(page.items.every(hasEnded) ? SECONDS.idle : SECONDS.busy, signal);
    if (!document.hidden) await load();
  }
}
