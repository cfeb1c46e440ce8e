// Signing in, the navigation, and showing the view that the address names.

import { accountView } from "../views/account/account.js";
import { analyzeView, takeDrop } from "../views/analyze.js";
import { invitationView } from "../views/account/invitation.js";
import { jobView } from "../views/job.js";
import { jobsView } from "../views/jobs.js";
import { newStudyView } from "../views/new-study.js";
import { seriesView } from "../views/series.js";
import { signInView } from "../views/account/sign-in.js";
import { currentAddress, go } from "./addresses.js";
import { api, send, session } from "./api.js";
import { loadCatalog } from "./catalog.js";
import { fill, h } from "./dom.js";
import { person } from "./format.js";
import { button, loading, pageHead, problemNotice } from "./widgets.js";

/**
 * A view fills `root`, and may go on updating it until `signal` tells that the user has left.
 * @type {[RegExp, (visit: {root: HTMLElement, signal: AbortSignal, query: any, parts: any}) => unknown][]}
 */
const VIEWS = [
  [/^\/$/, analyzeView],
  [/^\/jobs$/, jobsView],
  [/^\/jobs\/(\w+)(?:\/([1-9]\d*))?$/, jobView],
  [/^\/series$/, seriesView],
  [/^\/studies$/, newStudyView],
  [/^\/account$/, accountView],
];

const main = document.querySelector("main");
let visit = new AbortController();

function navigation(path) {
  const { user, display_name, project } = session.me;
  const link = (to, label) =>
    h("a", { href: `#${to}`, "aria-current": (to === path || path.startsWith(`${to}/`)) && "page" }, label);
  const signOut = () => send("DELETE", "/session").then(() => location.replace("/"));
  return [
    link("/", "Analyze"),
    link("/jobs", "Jobs"),
    !project && [link("/studies", "Studies"), link("/account", "Account")],
    h("a", { href: "/docs" }, "API"),
    h("span.who", h("span", person(user, display_name)), button("Sign out", signOut, { class: "quiet" })),
  ];
}

function missingView({ root }) {
  fill(root, pageHead("There is no such page"), h("a", { href: "#/" }, "Go to the start"));
}

/** Spends the code of a sign-in link, if the address holds one. Returns why nobody is signed in, if there is a why. */
async function identify() {
  let refusal = null;
  const link = /^#signin=(.+)/.exec(location.hash)?.[1];
  if (link) {
    history.replaceState(null, "", "#/");
    session.me = null;
    await send("POST", "/session", { json: { link } }).catch((error) => (refusal = error));
  }
  try {
    session.me ??= await api("GET", "/me");
  } catch (error) {
    if (error.status !== 401) throw error;
  }
  return refusal;
}

async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  for (const open of document.querySelectorAll("dialog")) open.close();
  const root = h("div.view", loading());
  fill(main, root).focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    const link = /^#invitation=(.+)/.exec(location.hash)?.[1];
    if (link) return invitationView({ root, link, onSignedIn: show });
    const refusal = await identify();
    const { path, query } = currentAddress();
    fill(document.querySelector("nav"), session.me && navigation(path));
    if (!session.me) return signInView({ root, refusal, onSignedIn: show });
    await loadCatalog();
    const [pattern, view] = VIEWS.find(([each]) => each.test(path)) ?? [/^/, missingView];
    await view({ root, signal, query, parts: pattern.exec(path).slice(1) });
  } catch (error) {
    if (!signal.aborted)
      fill(root, pageHead("This cannot be shown"), problemNotice(error), h("p", button("Try again", show)));
  }
}

session.onEnd = () => {
  session.me = null;
  show();
};
addEventListener("hashchange", show);

// Files may be dropped on any view. Left alone, the browser would leave the page to show them.
const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.toggle("dragging", Boolean(session.me));
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("dragging");
  if (!session.me) return;
  takeDrop(event.dataTransfer);
  if (currentAddress().path !== "/") go("#/");
});

show();
