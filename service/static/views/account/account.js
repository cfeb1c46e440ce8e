// Tokens, projects and space, and for an administrator also users and webhooks.

import { go } from "../../app/addresses.js";
import { api, everyItem, session } from "../../app/api.js";
import { fill, h, refill } from "../../app/dom.js";
import { person } from "../../app/format.js";
import { button, pageHead } from "../../app/widgets.js";
import { projectCard } from "./projects.js";
import { storageCard } from "./storage.js";
import { tokenCard } from "./tokens.js";
import { askForShownName, userCard } from "./users.js";
import { webhookCard } from "./webhooks.js";

export async function accountView({ root, signal }) {
  const { user, display_name, admin } = session.me;
  const body = h("div.stack");
  const cards = [tokenCard, projectCard, admin && userCard, storageCard, admin && webhookCard].filter(Boolean);
  const reload = async () => {
    const paths = ["/tokens", "/projects", admin && "/users", admin && "/webhooks"];
    const lists = paths.map((path) => (path ? everyItem(path, { signal }) : []));
    const [storage, tokens, projects, users, webhooks] = await Promise.all([api("GET", "/storage", { signal }), ...lists]);
    const all = { storage, tokens, projects, users, webhooks };
    refill(
      body,
      cards.map((each) => each(all, reload)),
    );
  };
  await reload();
  const who = `Signed in as ${person(user, display_name)}${admin ? ", an administrator" : ""}.`;
  const rename = button("Change how you are shown", () => askForShownName(user, display_name, () => go("#/account")));
  fill(root, h("div.narrow", pageHead("Account", who, rename), body));
}
