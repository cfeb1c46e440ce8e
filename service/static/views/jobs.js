// The list of jobs, kept up to date.

import { go, rememberQuery, seriesAddress } from "../app/addresses.js";
import { api, everyItem, hasEnded, isPassing, pause, session } from "../app/api.js";
import { kindNamed, kinds, ownProjects, schemaNamed } from "../app/catalog.js";
import { fill, h, refill } from "../app/dom.js";
import { byName, count, sentence } from "../app/format.js";
import {
  button,
  confirmThen,
  hidden,
  labelled,
  pageHead,
  problemNotice,
  problemText,
  select,
  table,
  toast,
} from "../app/widgets.js";
import { MOST_ROWS, askForEach, askToEditAll } from "./job-editing.js";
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
    labelled("Search", input("search", "search", "Name, tag, metadata, note or id")),
    labelled(
      "Status",
      choice(
        "status",
        schemaNamed("Job").properties.status.enum.map((status) => [status, sentence(status)]),
      ),
    ),
    labelled(
      "Verdict",
      choice(
        "verdict",
        ["good", "caution", "poor"].map((level) => [level, sentence(level)]),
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
function apiFilters({ search, status, verdict, kind, project, tag, since, until }) {
  const moment = (day, clock) => day && new Date(`${day}T${clock}`).toJSON();
  const days = { since: moment(since, "00:00"), until: moment(until, "23:59:59.999") };
  return { search, status, verdict, kind, project, tag, ...days };
}

function selectionBar(jobs, { projects, selectAll, afterwards, edited }) {
  if (!jobs.length) return h("span.note", "Tick jobs to compare them as a series, or to edit, share, cancel or delete them.");
  const each = async (chosen, act) => {
    const refusals = [];
    for (const job of chosen) await act(job).catch((error) => refusals.push(error));
    if (refusals.length) toast(`${count(refusals.length, "job")} stayed as before. `, problemText(refusals[0]));
    await afterwards();
  };
  const ignoring = (status) => (error) => error.status === status || Promise.reject(error);
  const active = jobs.filter((job) => !hasEnded(job));
  const usable = jobs.filter((job) => kindNamed(job.kind)?.hasDrt && (job.status === "succeeded" || !hasEnded(job)));
  const inOrder = (some) =>
    some.toSorted((a, b) => byName(a.name ?? "", b.name ?? "") || Date.parse(a.created_at) - Date.parse(b.created_at));
  const cancel = () => each(active, (job) => api("POST", `/jobs/${job.id}/cancel`).catch(ignoring(409)));
  const remove = () => each(jobs, (job) => api("DELETE", `/jobs/${job.id}`).catch(ignoring(404)));
  const askToDelete = () =>
    confirmThen(`Delete ${count(jobs.length, "job")}?`, "Their input files and results go for good.", "Delete", remove);
  return [
    h("strong", `${jobs.length} selected`),
    usable.length > 1 &&
      button(`Compare ${usable.length} jobs`, () => go(seriesAddress(inOrder(usable).map((job) => job.id))), {
        class: "primary",
      }),
    !session.me.project && [
      button("Edit or share…", () => askToEditAll(jobs, projects, edited)),
      jobs.length <= MOST_ROWS && button("Names and values…", () => askForEach(inOrder(jobs), edited)),
      active.length > 0 && button(`Cancel ${count(active.length, "job")}`, cancel),
      button("Delete", askToDelete),
    ],
    selectAll && button("Select all that match", selectAll, { class: "quiet" }),
  ];
}

export async function jobsView({ root, query: filters, signal }) {
  const projects = await ownProjects(signal);
  const selected = new Map();
  const [bar, list, pager] = [h("div.actions.selection"), h("div"), h("div.pager")];
  let [page, cursors, shown, asked] = [{ items: [], next: null }, [], null, 0];

  const choose = (jobs, isChosen) => {
    for (const job of jobs) isChosen ? selected.set(job.id, job) : selected.delete(job.id);
    draw();
  };
  const tick = (label, jobs, key) => {
    const checked = jobs.every((job) => selected.has(job.id));
    return h("input", {
      type: "checkbox",
      "aria-label": label,
      "data-key": key,
      checked,
      onchange: () => choose(jobs, !checked),
    });
  };
  const selectAll = async () =>
    choose(await everyItem("/jobs", { query: apiFilters(filters), signal, most: MOST_SELECTED }), true);
  const startOver = () => {
    selected.clear();
    [cursors, shown] = [[], null];
    return load();
  };
  /** The selection stays for the next step, such as a series along the new values. */
  const refresh = async (edited) => {
    for (const job of edited) selected.set(job.id, job);
    shown = null;
    toast(`${count(edited.length, "job")} saved.`);
    await load();
  };
  const turn = (change) => () => {
    change();
    return load();
  };

  function draw() {
    const { items, next } = page;
    const columns = [
      [
        [hidden("Selected"), tick("Select this page", items)],
        (job) => tick(`Select ${jobName(job)}`, [job], job.id),
        "ticked",
      ],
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
      selectionBar([...selected.values()], {
        selectAll: (next || cursors.length > 0) && selectAll,
        afterwards: startOver,
        edited: refresh,
        projects,
      }),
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
          turn(() => cursors.push(new URL(next, location.href).searchParams.get("cursor"))),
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
      // Drawing between the press and the release of a button would swallow the click.
      if (question !== asked || (shown && root.matches(":active"))) return;
      for (const job of answer.items) if (selected.has(job.id)) selected.set(job.id, job);
      if (JSON.stringify(answer) === shown) return;
      [page, shown] = [answer, JSON.stringify(answer)];
      draw();
    } catch (error) {
      if (signal.aborted || question !== asked || (isPassing(error) && shown)) return;
      shown = null;
      fill(list, problemNotice(error));
    }
  }

  let typing;
  const onFilter = () => {
    rememberQuery(filters);
    clearTimeout(typing);
    typing = setTimeout(startOver, 1000 * SECONDS.typing);
  };
  await load();
  fill(root, pageHead("Jobs"), filterBar(filters, projects, onFilter), h("div.card", bar, list, pager));
  for (;;) {
    await pause(page.items.every(hasEnded) ? SECONDS.idle : SECONDS.busy, signal);
    if (!document.hidden) await load();
  }
}
