// For an administrator: inviting, adding, naming and disabling users.

import { api, session } from "../../app/api.js";
import { h } from "../../app/dom.js";
import { count, person, time } from "../../app/format.js";
import { button, card, hidden, labelled, pagedTable, select, toast } from "../../app/widgets.js";
import { NAME_HINT, ask, nameInput, pairs, showSecret } from "./shared.js";

const shownNameField = (input) =>
  labelled("Shown as", input, { name: "display_name", hint: "Such as Maria Müller. It may be left empty." });

function showInvitation({ user, path, expires_at }) {
  const hint = `Send it to this person alone. It works once, until ${time(expires_at)}.`;
  showSecret(`The invitation for ${user}`, location.origin + path, "Link", hint);
}

function askForUser(title, verb, path, afterwards) {
  const [name, shown, admin] = [nameInput(), h("input", { type: "text" }), h("input", { type: "checkbox" })];
  const fields = [
    labelled("Name", name, { name: "name", hint: `The login. ${NAME_HINT}` }),
    shownNameField(shown),
    labelled("Administrator", admin, { hint: "May manage users, projects and everyone's tokens." }),
  ];
  const read = () => ({ name: name.value, display_name: shown.value, admin: admin.checked });
  ask(title, fields, verb, () => api("POST", path, { json: read() }), afterwards);
}

export function askForShownName(name, current, afterwards) {
  const shown = h("input", { type: "text", value: current ?? "" });
  const save = async () => {
    await api("PATCH", `/users/${name}`, { json: { display_name: shown.value } });
    if (name === session.me.user) session.me.display_name = shown.value;
  };
  ask(`How ${name} is shown`, shownNameField(shown), "Save", save, afterwards);
}

function askToDisable(user, projects, reload) {
  const shared = projects.filter((project) => !project.private).map((project) => project.name);
  const target = select([["", "Leave them private"], ...pairs(shared)], "");
  const fields = [
    !user.disabled_at && h("p", "Their tokens and sign-ins end at once. Instruments go on posting. No job is deleted."),
    labelled("Hand their private jobs to", target, { name: "jobs_to", hint: "That project's members then see them." }),
  ];
  const send = () => api("POST", `/users/${user.name}/disable`, { json: { jobs_to: target.value || null } });
  const report = ({ moved_jobs, instrument_tokens }) => {
    const kept = instrument_tokens.map((token) => `“${token.name}”`).join(", ");
    toast(
      `${user.name} is disabled. ${count(moved_jobs, "job")} moved.`,
      kept && ` These instruments' tokens go on working: ${kept}. Replace those whose secret the person may have kept.`,
    );
    return reload();
  };
  const verb = user.disabled_at ? "Hand over" : "Disable";
  ask(user.disabled_at ? `Hand over the jobs of ${user.name}` : `Disable ${user.name}?`, fields, verb, send, report);
}

export function userCard({ users, projects }, reload) {
  const invited = (made) => reload().then(() => showInvitation(made));
  const added = (made) => reload().then(() => showSecret(`The first token of ${made.name}`, made.token));
  const actions = (user) => {
    const action = (label, run) => button(label, run, { class: "quiet small", "aria-label": `${label}: ${user.name}` });
    const disable = () => askToDisable(user, projects, reload);
    return h(
      "div.actions",
      action("Edit", () => askForShownName(user.name, user.display_name, reload)),
      user.disabled_at
        ? [
            action("Hand over", disable),
            action("Enable", () => api("POST", `/users/${user.name}/enable`).then(reload)),
          ]
        : user.name !== session.me.user && [
            action("New link", () => api("POST", `/users/${user.name}/invitation`).then(invited)),
            action("Disable", disable),
          ],
    );
  };
  const columns = [
    ["User", (user) => person(user.name, user.display_name), "words"],
    ["Role", (user) => (user.disabled_at ? "Disabled" : user.admin ? "Administrator" : "User")],
    ["Since", (user) => time(user.created_at), "minor"],
    [hidden("Actions"), actions],
  ];
  const newestFirst = users.toReversed().toSorted((a, b) => Number(!b.disabled_at) - Number(!a.disabled_at));
  return card("Users", pagedTable("Users", columns, newestFirst, 25), [
    button("Invite", () => askForUser("Invite a colleague", "Make a link", "/invitations", invited)),
    button("New user", () => askForUser("New user", "Add", "/users", added)),
  ]);
}
