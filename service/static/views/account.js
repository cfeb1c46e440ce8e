// Tokens and projects, and for an administrator also users and members.

import { api, everyItem, session } from "../app/api.js";
import { fill, h, refill } from "../app/dom.js";
import { time } from "../app/format.js";
import {
  button,
  card,
  confirmThen,
  dialog,
  form,
  hidden,
  labelled,
  pageHead,
  pagedTable,
  select,
  table,
} from "../app/widgets.js";

const NAME_HINT = "Lower-case letters, digits and . _ @ -";
const nameInput = () => h("input", { type: "text", required: true, autocomplete: "off" });
const pairs = (names) => names.map((name) => [name, name]);

function showSecret(title, token) {
  const input = h("input.secret", { type: "text", readonly: true, value: token, onfocus: () => input.select() });
  // The clipboard's own interface is missing on a lab server without TLS, and this older way is not.
  const copy = button("Copy", () => {
    input.select();
    if (document.execCommand("copy")) fill(copy, "Copied");
  });
  dialog(title, (_, close) => [
    labelled("Token", input, {
      hint: "It is shown this once. Use it to sign in here, or as DRTLAB_TOKEN for drtlab watch and drtlab submit.",
    }),
    h("div.actions.form-end", button("Done", close, { class: "primary" }), copy),
  ]);
}

/** A dialog whose form is posted to `path`. */
function askToAdd(title, fields, path, read, afterwards) {
  dialog(title, (cancel, close) => {
    const add = async () => {
      const made = await api("POST", path, { json: read() });
      close();
      await afterwards(made);
    };
    return form(h("div.stack", fields), "Add", add, cancel);
  });
}

function tokenCard({ tokens, projects, users }, reload) {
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
    const user = select(pairs(users.map((each) => each.name)), me, offerProjects);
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
    ["Made", (token) => time(token.created_at), "minor"],
    [hidden("Action"), revoke, "number"],
  ];
  const liveFirst = tokens.toSorted((a, b) => Boolean(a.revoked_at) - Boolean(b.revoked_at) || b.id - a.id);
  return card("Tokens", pagedTable("Tokens", columns, liveFirst, 25), button("New token", add));
}

function projectCard({ projects, users }, reload) {
  const { admin } = session.me;
  const members = (project) => {
    if (project.private) return h("span.note", "Private: only you");
    const change = (method, user) => api(method, `/projects/${project.name}/members/${user}`).then(reload);
    const remove = (user) =>
      button("×", () => change("DELETE", user), {
        class: "quiet small",
        "aria-label": `Remove ${user} from ${project.name}`,
      });
    const others = users.map((user) => user.name).filter((name) => !project.members.includes(name));
    const add = () => {
      const user = select(pairs(others));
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
          ["Project", (project) => project.name],
          ["Members", members, "words"],
        ],
        projects,
      ),
      note,
    ],
    admin && button("New project", add),
  );
}

function userCard({ users }, reload) {
  const add = () => {
    const [name, admin] = [nameInput(), h("input", { type: "checkbox" })];
    const fields = [
      labelled("Name", name, { name: "name", hint: NAME_HINT }),
      labelled("Administrator", admin, { hint: "May manage users, projects and everyone's tokens." }),
    ];
    const read = () => ({ name: name.value, admin: admin.checked });
    askToAdd("New user", fields, "/users", read, (made) =>
      reload().then(() => showSecret(`The first token of ${made.name}`, made.token)),
    );
  };
  const columns = [
    ["User", (user) => user.name],
    ["Role", (user) => (user.admin ? "Administrator" : "User")],
    ["Since", (user) => time(user.created_at), "minor"],
  ];
  return card("Users", pagedTable("Users", columns, users, 25), button("New user", add));
}

export async function accountView({ root, signal }) {
  const { user, admin } = session.me;
  const body = h("div.stack");
  const reload = async () => {
    const lists = ["/tokens", "/projects", admin && "/users"].map((path) => (path ? everyItem(path, { signal }) : []));
    const [tokens, projects, users] = await Promise.all(lists);
    const all = { tokens, projects, users };
    refill(body, tokenCard(all, reload), projectCard(all, reload), admin && userCard(all, reload));
  };
  await reload();
  fill(root, h("div.narrow", pageHead("Account", `Signed in as ${user}${admin ? ", an administrator" : ""}.`), body));
}
