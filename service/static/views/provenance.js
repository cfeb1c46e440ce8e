// Where a job's numbers came from, and whether a replay found them again.

import { jobAddress } from "../app/addresses.js";
import { kindNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { anything, count, number, person, time } from "../app/format.js";
import { facts, fold, pagedTable } from "../app/widgets.js";

const LONGEST_VALUE = 300;

const entries = (object) => Object.entries(object ?? {}).map(([name, value]) => [name, anything(value)]);
const jobLink = (id, text = id) => h("a", { href: jobAddress(id) }, text);

function section(title, pairs) {
  return pairs.length > 0 && h("section", h("h3", title), facts(pairs));
}

/** Without the settings of another method, and without the long lists of a measured cell. */
function settingsThatApplied({ kind, provenance: { settings } }) {
  const declared = kindNamed(kind)?.settings.properties ?? {};
  const applied = Object.entries(settings).filter(([name]) =>
    [undefined, settings.method].includes(declared[name]?.["x-method"]),
  );
  const brief = (name, value) =>
    name === "cell" && value ? `measured at ${count(value.frequency.length, "frequency", "frequencies")}` : value;
  return entries(Object.fromEntries(applied.map(([name, value]) => [name, brief(name, value)])));
}

function changeTable(changes) {
  const value = (given) => {
    const text = anything(given);
    return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
  };
  const columns = [
    ["When", (change) => time(change.at)],
    ["Who", (change) => person(change.by, change.by_name)],
    ["What", (change) => change.field],
    ["Before", (change) => value(change.old)],
    ["After", (change) => value(change.new)],
  ];
  return h("section.changes", h("h3", "Changes"), pagedTable("Changes", columns, changes.toReversed(), 20));
}

export function provenanceFold(job, result) {
  const from = job.provenance;
  const input = [
    ["File", from.file_name],
    ["Read as", from.reader],
    ...entries(from.read_options),
    ["Size", count(from.input_bytes, "byte")],
    ["SHA-256", h("code", from.input_sha256)],
    from.derived_from && ["Derived from", jobLink(from.derived_from)],
    ...from.sources.map((id) => ["Spectra from", jobLink(id)]),
  ];
  const run = [
    ["Job", h("code", job.id)],
    ["Project", job.project],
    ["Submitted by", `${person(from.submitted_by, from.submitter_name)}, with the token “${from.token_name}”`],
    from.token_made_by !== from.submitted_by && ["Token made by", from.token_made_by],
    ["Made", time(from.created_at)],
    ["Finished", time(from.finished_at)],
    ["Seed", from.seed],
    ["Attempts", from.attempts],
    ...from.workers.map((worker) => ["Computed on", `${worker.host}, ${worker.blas}`]),
  ];
  const changed = from.changes.length ? `; ${count(from.changes.length, "change")}` : "";
  const submitted = [["Tags", from.tags.join(", ") || null], ...entries(from.metadata)].filter(([, value]) => value);
  const element = fold(
    ["Provenance", h("span.note", `Input, metadata, settings and versions${changed}`)],
    h(
      "div.columns",
      section("Input", input),
      section("Metadata", [...entries(result?.metadata), ...entries(job.metadata)]),
      changed && section("As submitted", submitted),
      section("Run", run),
      section("Settings", settingsThatApplied(job)),
      section("Versions", entries(from.workers[0]?.versions ?? from.versions)),
    ),
    changed && changeTable(from.changes),
  );
  element.classList.add("card");
  return element;
}

export function replayNotice({ replay }) {
  if (!replay) return null;
  const difference = replay.largest_difference == null ? "" : ` by ${number(replay.largest_difference, 2)} of its size`;
  const [level, finding] = replay.identical
    ? [".good", "The numbers are identical."]
    : replay.matches
      ? [".good", "The numbers match to within rounding."]
      : replay.matches === false
        ? [".caution", `The numbers differ, most at ${replay.where}${difference}.`]
        : ["", "There was nothing to compare."];
  const changes = Object.entries(replay.version_changes ?? {}).map(
    ([name, [old, now]]) => `${name} ${anything(old)} → ${anything(now)}`,
  );
  return h(
    `p.notice${level}`,
    ["A replay of ", jobLink(replay.of, "an earlier job"), ". ", h("strong", finding)],
    changes.length > 0 && ` Versions that changed: ${changes.join(", ")}.`,
  );
}
