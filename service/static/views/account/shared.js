// What the cards of the account page share.

import { api } from "../../app/api.js";
import { fill, h } from "../../app/dom.js";
import { button, dialog, form, labelled } from "../../app/widgets.js";

export const NAME_HINT = "Lower-case letters, digits and . _ @ -";
const TOKEN_HINT =
  "It is shown this once. Use it to sign in here, or as DRTLAB_TOKEN for drtlab watch and drtlab submit.";

export const nameInput = () => h("input", { type: "text", required: true, autocomplete: "off" });
export const pairs = (names) => names.map((name) => [name, name]);

export function showSecret(title, secret, label = "Token", hint = TOKEN_HINT) {
  const input = h("input.secret", { type: "text", readonly: true, value: secret, onfocus: () => input.select() });
  // The clipboard's own interface is missing on a lab server without TLS, and this older way is not.
  const copy = button("Copy", () => {
    input.select();
    if (document.execCommand("copy")) fill(copy, "Copied");
  });
  dialog(title, (_, close) => [
    labelled(label, input, { hint }),
    h("div.actions.form-end", button("Done", close, { class: "primary" }), copy),
  ]);
}

/** A dialog whose form is sent by `send`. `afterwards` gets the answer, once the dialog has closed. */
export function ask(title, fields, verb, send, afterwards) {
  dialog(title, (cancel, close) => {
    const submit = async () => {
      const answer = await send();
      close();
      await afterwards(answer);
    };
    return form(h("div.stack", fields), verb, submit, cancel);
  });
}

export const askToAdd = (title, fields, path, read, afterwards) =>
  ask(title, fields, "Add", () => api("POST", path, { json: read() }), afterwards);
