// Projects and their members.

import { api, session } from "../../app/api.js";
import { h } from "../../app/dom.js";
import { button, card, dialog, form, labelled, select, table } from "../../app/widgets.js";
import { NAME_HINT, askToAdd, nameInput, pairs } from "./shared.js";

export function projectCard({ projects, users }, reload) {
  const { admin } = session.me;
  const members = (project) => {
    if (project.private) return h("span.note", "Private: only you");
    const change = (method, user) => api(method, `/projects/${project.name}/members/${user}`).then(reload);
    const remove = (user) =>
      button("×", () => change("DELETE", user), {
        class: "quiet small",
        "aria-label": `Remove ${user} from ${project.name}`,
      });
    const others = users.filter((user) => !user.disabled_at && !project.members.includes(user.name));
    const add = () => {
      const user = select(pairs(others.map((each) => each.name)));
      dialog(`Add a member to ${project.name}`, (cancel, close) =>
        form(labelled("User", user), "Add", () => change("PUT", user.value).then(close), cancel),
      );
    };
    return h(
      "div.actions",
      project.members.map((user) => h("span.tag", user, admin && remove(user))),
      others.length > 0 &&
        button("Add a member", add, { class: "link", "aria-label": `Add a member to ${project.name}` }),
    );
  };
  const add = () => {
    const name = nameInput();
    askToAdd(
      "New project",
      labelled("Name", name, { name: "name", hint: NAME_HINT }),
      "/projects",
      () => ({ name: name.value, members: [session.me.user] }),
      reload,
    );
  };
  const note = h(
    "p.note",
    "A project's members see its jobs. ",
    !admin && "An administrator can make shared projects and add members.",
  );
  return card(
    "Projects",
    [
      table(
        "Projects",
        [
          ["Project", (project) => [project.name, project.has_webhook && h("span.note", " (has a webhook)")]],
          ["Members", members, "words"],
        ],
        projects,
      ),
      note,
    ],
    admin && button("New project", add),
  );
}
