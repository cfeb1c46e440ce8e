// For an administrator: where each project's notices go.

import { api } from "../../app/api.js";
import { h } from "../../app/dom.js";
import { count, time } from "../../app/format.js";
import { button, card, confirmThen, hidden, labelled, select, table, toast } from "../../app/widgets.js";
import { ask, pairs, showSecret } from "./shared.js";

function lastDelivery({ last_error, waiting, delivered_at }) {
  return last_error ? `${last_error} Waiting: ${count(waiting, "notice")}.` : time(delivered_at);
}

function askForWebhook({ projects, users }, reload) {
  const names = [...projects.filter((each) => !each.private), ...users].map((each) => each.name);
  const project = select(pairs(names));
  const url = h("input", { type: "text", required: true, autocomplete: "off" });
  const minutes = h("input", { type: "number", required: true, min: 0, step: "any", value: 10 });
  const fields = [
    labelled("Project", project, { name: "project", hint: "This replaces its webhook, if it has one." }),
    labelled("Address", url, { name: "url", hint: "It gets each job's name, tags, metadata and verdict." }),
    labelled("Shortest job, in minutes", minutes, { name: "min_seconds", hint: "A poor verdict is always told." }),
  ];
  const send = () =>
    api("PUT", `/projects/${project.value}/webhook`, { json: { url: url.value, min_seconds: 60 * minutes.value } });
  const hint = "It is shown this once. With it, the receiver can check each notice's signature.";
  ask("Set a webhook", fields, "Set", send, (made) =>
    reload().then(() => showSecret(`The webhook of ${made.project}`, made.secret, "Secret", hint)),
  );
}

export function webhookCard(all, reload) {
  const actions = ({ project }) => {
    const path = `/projects/${project}/webhook`;
    const action = (label, run) =>
      button(label, run, { class: "quiet small", "aria-label": `${label} the webhook of ${project}` });
    const test = () => api("POST", `${path}/test`).then(() => toast("A test notice is on its way."));
    const remove = () =>
      confirmThen(`Remove the webhook of ${project}?`, "Notices that still wait are dropped.", "Remove", () =>
        api("DELETE", path).then(reload),
      );
    return h("div.actions", action("Test", test), action("Remove", remove));
  };
  const columns = [
    ["Project", (hook) => hook.project],
    ["Address", (hook) => hook.url, "words"],
    ["Last delivery", lastDelivery, "words"],
    [hidden("Actions"), actions],
  ];
  const note = h("p.note", "A webhook is told when a long job of its project ends, or when a verdict is poor.");
  return card(
    "Webhooks",
    [all.webhooks.length > 0 && table("Webhooks", columns, all.webhooks), note],
    button("Set a webhook", () => askForWebhook(all, reload)),
  );
}
