// Accepting an invitation. It takes a click, since mail programs open links to inspect them.

import { api, send, session } from "../../app/api.js";
import { fill, h } from "../../app/dom.js";
import { form, pageHead } from "../../app/widgets.js";
import { showSecret } from "./shared.js";

export function invitationView({ root, link, onSignedIn }) {
  const accept = async () => {
    await send("POST", "/session", { json: { link } });
    history.replaceState(null, "", "#/");
    session.me = await api("GET", "/me");
    const { token } = await api("POST", "/tokens", { json: { name: "first" } });
    await onSignedIn();
    const hint = "It is shown this once. Keep it like a password: it signs you in next time, and in other browsers.";
    showSecret(`Welcome, ${session.me.display_name || session.me.user}`, token, "Your token", hint);
  };
  const words = h("p", "This link works once. It signs you in, and gives you a token of your own.");
  fill(root, h("div.card.sign-in", pageHead("You are invited"), form(words, "Accept the invitation", accept)));
}
