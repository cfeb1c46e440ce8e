// Starting a job that needs no file.

import { go, jobAddress } from "../app/addresses.js";
import { api } from "../app/api.js";
import { kindNamed, kinds, ownProjects } from "../app/catalog.js";
import { fill, h } from "../app/dom.js";
import { fold, form, pageHead, segments } from "../app/widgets.js";
import { labelsForm, settingsForm } from "../forms/settings.js";

function studyForm(kind, projects) {
  const settings = settingsForm(kind.settings, { omit: ["cell"] });
  const labels = labelsForm(projects, { named: true });
  const start = async () => {
    const json = settings.read();
    // Beside mixtures the server's default is no sets, but the ticks that the user sees must hold.
    if (json.mixtures) json.sets = settings.shown("sets");
    go(jobAddress((await api("POST", kind.route, { json, query: labels.read() })).id));
  };
  const about = h("p", `${kind.summary}. The form holds the paper's values.`);
  return form([about, settings.element, fold("Name, project and tags", labels.element)], "Start the study", start);
}

export async function newStudyView({ root, signal }) {
  const projects = await ownProjects(signal);
  const offered = kinds().filter((kind) => !kind.readsFile);
  const body = h("div");
  const choose = (name) => fill(body, studyForm(kindNamed(name), projects));
  choose(offered[0].name);
  fill(
    root,
    h(
      "div.narrow",
      pageHead(
        "Studies",
        "Simulate known cells to learn which methods to trust. For a cell of your own, open its result and choose More, then Rank the λ rules.",
      ),
      h(
        "div.card.stack",
        h(
          "div.actions.apart",
          segments(
            "Kind of study",
            offered.map(({ name, title }) => [name, title]),
            offered[0].name,
            choose,
          ),
          h("a", { href: `#/jobs?kind=${offered[0].name}` }, "Earlier studies"),
        ),
        body,
      ),
    ),
  );
}
