// Sharing a job: moving it to a project, whose members can then open its link.

import { go } from "../app/addresses.js";
import { api, session } from "../app/api.js";
import { h } from "../app/dom.js";
import { menu, toast } from "../app/widgets.js";
import { menuEntry } from "./downloads.js";

const MOST_NAMED = 6;

const isOwn = (job) => job.provenance.submitted_by === session.me.user;

export const mayMove = (job) => isOwn(job) || session.me.admin;

function audience({ members }) {
  const others = members.filter((name) => name !== session.me.user);
  const rest = others.length > MOST_NAMED ? ` and ${others.length - MOST_NAMED} more` : "";
  return others.length ? `For ${others.slice(0, MOST_NAMED).join(", ")}${rest}` : "It has no other member yet";
}

/** A page that is served by plain HTTP has no clipboard, so the link is shown instead. */
async function offerLink(project) {
  const link = location.href;
  const copied = await navigator.clipboard?.writeText(link).then(
    () => true,
    () => false,
  );
  toast(`Members of ${project} can open this job. `, copied ? "Its link is copied." : `Send them this link: ${link}`);
}

/** `projects` are all that the user can see, as the API lists them. */
export function shareMenu(job, projects) {
  const shared = projects.filter((project) => !project.private && project.members.includes(session.me.user));
  const present = shared.find((project) => project.name === job.project);
  const moveTo = (project) => api("PATCH", `/jobs/${job.id}`, { json: { project } });
  const share = async ({ name }) => {
    await moveTo(name);
    await offerLink(name);
    go(location.hash);
  };
  const makePrivate = async () => {
    await moveTo(null);
    toast("The job is private again.");
    go(location.hash);
  };
  const verb = present ? "Move to" : "Share in";
  return menu("Share", [
    present && menuEntry("Copy the link", audience(present), () => offerLink(present.name)),
    mayMove(job) &&
      shared
        .filter((project) => project !== present)
        .map((project) => menuEntry(`${verb} ${project.name}`, audience(project), () => share(project))),
    present && isOwn(job) && menuEntry("Make it private", "Its link will work only for you", makePrivate),
    !shared.length &&
      h(
        "p.note.in-menu",
        "A job is shared in a project, and you are not a member of one. ",
        session.me.admin ? h("a", { href: "#/account" }, "Add a project") : "Ask an administrator to add you",
        ".",
      ),
  ]);
}
