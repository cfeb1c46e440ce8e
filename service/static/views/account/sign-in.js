import { send } from "../../app/api.js";
import { fill, h } from "../../app/dom.js";
import { form, labelled, pageHead, problemNotice } from "../../app/widgets.js";

export function signInView({ root, refusal, onSignedIn }) {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const signIn = () => send("POST", "/session", { json: { token: token.value } }).then(onSignedIn);
  fill(
    root,
    h(
      "div.card.sign-in",
      pageHead("Sign in", "From impedance spectra to their distribution of relaxation times."),
      refusal && problemNotice(refusal),
      form(labelled("Token", token, { name: "token" }), "Sign in", signIn),
      h(
        "p.note",
        "Your lab's administrator can give you a token. If you started this server, open the link that ",
        h("code", "drtlab serve"),
        " printed, or use the token in ",
        h("code", "admin.token"),
        " in its data folder.",
      ),
    ),
  );
  token.focus();
}
