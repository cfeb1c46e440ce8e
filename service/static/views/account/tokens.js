// The caller's tokens, and for an administrator everyone's.

import { api, session } from "../../app/api.js";
import { fill, h } from "../../app/dom.js";
import { time } from "../../app/format.js";
import { button, card, confirmThen, hidden, labelled, pagedTable, select } from "../../app/widgets.js";
import { askToAdd, nameInput, pairs, showSecret } from "./shared.js";

export function tokenCard({ tokens, projects, users }, reload) {
  const { admin, user: me } = session.me;
  const add = () => {
    const [name, project] = [nameInput(), h("select")];
    const offerProjects = (owner) => {
      const own = new Set([owner, ...projects.filter((each) => each.members.includes(owner)).map((each) => each.name)]);
      fill(project, [
        ...select(
          [["", "All that its user may"], ...[...own].map((each) => [each, `Instrument: post into ${each}`])],
          "",
        ).options,
      ]);
    };
    const user = select(pairs(users.filter((each) => !each.disabled_at).map((each) => each.name)), me, offerProjects);
    offerProjects(me);
    const fields = [
      labelled("What it is for", name, {
        name: "name",
        hint: "Such as “potentiostat 2”. Each job's provenance records it.",
      }),
      admin && labelled("User", user, { name: "user" }),
      labelled("What it may do", project, {
        name: "project",
        hint: "An instrument's token can only post into its project and read its own jobs.",
      }),
    ];
    const read = () => ({ name: name.value, user: admin ? user.value : me, project: project.value || null });
    askToAdd("New token", fields, "/tokens", read, (made) =>
      reload().then(() => showSecret(`The token “${made.name}”`, made.token)),
    );
  };
  const revoke = (token) => {
    const consequence =
      "Whatever uses it is locked out at once, and so is a browser that signed in with it, even this one.";
    const ask = () =>
      confirmThen(`Revoke “${token.name}”?`, consequence, "Revoke", () =>
        api("DELETE", `/tokens/${token.id}`).then(reload),
      );
    return token.revoked_at
      ? h("span.note", "Revoked")
      : button("Revoke", ask, { class: "quiet", "aria-label": `Revoke ${token.name}` });
  };
  const columns = [
    ["For", (token) => token.name, "words"],
    ...(admin ? [["User", (token) => token.user]] : []),
    ["Limited to", (token) => token.project ?? "–"],
    ["Made by", (token) => token.made_by ?? "–", "minor"],
    ["Made", (token) => time(token.created_at), "minor"],
    [hidden("Action"), revoke, "number"],
  ];
  const liveFirst = tokens.toSorted((a, b) => Number(!b.revoked_at) - Number(!a.revoked_at) || b.id - a.id);
  return card("Tokens", pagedTable("Tokens", columns, liveFirst, 25), button("New token", add));
}
