// Whether to trust a result, and a short way to each thing that it suggests trying.

import { session } from "../app/api.js";
import { kindNamed, schemaNamed } from "../app/catalog.js";
import { h } from "../app/dom.js";
import { count, percent, sentence } from "../app/format.js";
import { button } from "../app/widgets.js";
import { labelOf } from "../forms/labels.js";
import { askToRerun, rerunWith } from "./job-actions.js";
import { sign } from "./job-parts.js";

// The names of settings: those with an underscore, and two that are plain words.
const SETTING = /\b([a-z]+(?:_[a-z0-9]+)+|signed|exclude)\b/;
const LIMIT = /\b(f_min|f_max)=([\d.]*\d)/g;

/** A fit of the first release has no verdict, only warnings. */
function fitVerdict({ converged, warnings, notes, processes, settings, misfit }) {
  const reasons = warnings
    .filter((warning) => !notes.includes(warning))
    .map((message) => ({ level: "caution", message, remedy: "" }));
  const model = settings.model === "rq" ? "RQ" : settings.model;
  return {
    level: converged ? (reasons.length ? "caution" : "done") : "poor",
    title: converged ? "Converged" : "Not converged",
    summary: `${count(processes.length, `${model} process`, `${model} processes`)}, with a misfit of ${percent(misfit, 2)}.`,
    reasons,
  };
}

/** The server's advice names settings as programs do. Here each is called as in the form, and leads to its field. */
function linked(text, job, index) {
  const known = { ...kindNamed(job.kind).settings.properties, ...schemaNamed("ReadOptions").properties };
  const spelled = text.replace(LIMIT, "$1 to $2 Hz");
  return spelled.split(SETTING).map((part, place) => {
    if (place % 2 === 0 || !(part in known) || session.me.project) return part;
    const words = part.includes("_")
      ? labelOf(part)
          .replace(/ \(.*\)/, "")
          .replace(/^[A-Z]/, (letter) => letter.toLowerCase())
      : part;
    return button(words, () => askToRerun(job, index, part), { class: "link" });
  });
}

export function verdictBox(job, result, index) {
  const { level, title = sentence(level), summary, reasons } = result.verdict ?? fitVerdict(result);
  const offer = (label, action) => !session.me.project && [" ", button(label, action, { class: "link" })];
  const reason = ({ level: own, message, remedy }) => {
    const suggestsSigned = result.settings.signed === false && /\bsigned\b/.test(remedy);
    const limits = [...remedy.matchAll(LIMIT)].map(([, name, value]) => [name, Number(value)]);
    const mend = suggestsSigned
      ? offer("Run again with negative γ allowed", () => rerunWith(job, { signed: true }, index))
      : limits.length > 0 && offer("Run again with that limit", () => rerunWith(job, Object.fromEntries(limits), index));
    return h(
      "li",
      sign(own),
      h("span", linked(message, job, index), " ", h("span.remedy", linked(remedy, job, index)), mend),
    );
  };
  const readAnew = offer("Read it differently…", () => askToRerun(job, index, "columns", result));
  // The summary ends with the first reason, which stands in the list.
  const finding = summary.replace(reasons[0]?.message ?? "", "");
  return h(
    `section.verdict.${level}`,
    { "aria-label": "Verdict" },
    h("p.finding", sign(level), h("span", h("strong", `${title}. `), finding)),
    reasons.length > 0 && h("ul", reasons.map(reason)),
    result.notes.length > 0 && h("p.reading", h("strong", "On reading the file: "), result.notes.join(" "), readAnew),
  );
}
