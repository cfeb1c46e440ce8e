// The controls and containers that every view is made of.

import { withLabels } from "../forms/labels.js";
import { Problem } from "./api.js";
import { fill, h, newId, refill } from "./dom.js";

const TOAST_SECONDS = 10;

/** `control` is the one that the error names, if it is in sight. */
export function problemText(error, control) {
  if (!(error instanceof Problem)) reportError(error);
  const label = control?.labels[0].textContent;
  return [h("strong", withLabels(error.message, error.field, label)), error.remedy && ` ${withLabels(error.remedy)}`];
}

export const problemNotice = (error, control) => h("p.notice.poor", { role: "alert" }, problemText(error, control));

export function toast(...content) {
  const element = h(
    "p.toast",
    content,
    h("button.quiet", { "aria-label": "Dismiss", onclick: () => element.remove() }, "×"),
  );
  document.getElementById("toasts").append(element);
  setTimeout(() => element.remove(), 1000 * TOAST_SECONDS);
}

/** Runs `work` with `element` marked as busy, and never twice at once. Unlike disabling it, this keeps the focus. */
async function whileBusy(element, work, onError) {
  if (element.ariaBusy) return;
  element.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") onError(error);
  } finally {
    element.ariaBusy = null;
  }
}

/** `action` may take its time, and may fail. */
export function button(label, action, attributes = {}) {
  const onclick = () => whileBusy(element, action, (error) => toast(problemText(error)));
  const element = h("button", { type: "button", onclick, ...attributes }, label);
  return element;
}

/** A form whose refusal is shown above its buttons, with the keyboard on the control that it names. */
export function form(content, submitLabel, action, ...otherButtons) {
  const [outcome, submit] = [h("div"), h("button.primary", submitLabel)];
  const onsubmit = (event) => {
    event.preventDefault();
    fill(outcome);
    whileBusy(submit, action, (error) => {
      const control = pointAt(element, error.field);
      fill(outcome, problemNotice(error, control?.closest("fieldset") ? null : control));
      control?.focus();
    });
  };
  const element = h("form", { onsubmit }, content, h("div.form-end", outcome, h("div.actions", submit, otherButtons)));
  return element;
}

/** The name with which a problem's `field` begins, which may be a path such as settings.noise[0]. */
export const fieldName = (field) => field?.replace(/^(settings|read_options)\./, "").match(/^\w+/)?.[0];

/** The control of the field `name`, with the folds around it opened. */
export function unfoldTo(container, name) {
  const control = name && container.querySelector(`[data-field=${CSS.escape(name)}] :is(input, select, textarea)`);
  for (let fold = control; (fold = fold?.parentElement?.closest("details"));) fold.open = true;
  return control;
}

/** Marks the control for a problem's `field` as the one at fault. */
export function pointAt(container, field) {
  for (const marked of container.querySelectorAll("[aria-invalid]")) marked.ariaInvalid = null;
  const control = unfoldTo(container, fieldName(field));
  if (control) control.ariaInvalid = "true";
  return control;
}

export function labelled(label, control, { name = null, hint = null } = {}) {
  control.id = newId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const parts = [
    h("label", { for: control.id }, label),
    control,
    hint && h("small", { id: `${control.id}-hint` }, hint),
  ];
  return h(control.type === "checkbox" ? "div.field.tick" : "div.field", { "data-field": name }, parts);
}

/** `options` are [value, label] pairs. */
export function select(options, chosen, onchange) {
  const items = options.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
  return h("select", { onchange: onchange && ((event) => onchange(event.target.value)) }, items);
}

export function segments(label, options, chosen, onchange) {
  const name = newId();
  const choice = ([value, text]) =>
    h(
      "label",
      h("input", { type: "radio", name, checked: value === chosen, onchange: () => onchange(value) }),
      h("span", text),
    );
  return h("div.segments", { role: "radiogroup", "aria-label": label }, options.map(choice));
}

export const fold = (summary, ...content) => h("details.fold", h("summary", summary), h("div.folded", content));

export function menu(label, entries, style = "") {
  const element = h("details.menu", h(`summary.button${style}`, label), h("div.entries", entries));
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    element.open = false;
    element.firstChild.focus();
  });
  return element;
}

addEventListener("click", (event) => {
  const path = event.composedPath();
  for (const open of document.querySelectorAll(".menu[open]")) open.toggleAttribute("open", path.includes(open));
});

/** `build` gets a Cancel button to place, and the function that closes the dialog. */
export function dialog(title, build) {
  const id = newId();
  const element = h("dialog", { "aria-labelledby": id, onclose: () => element.remove() });
  const close = () => element.close();
  document.body.append(fill(element, h("h2", { id }, title), build(button("Cancel", close), close)));
  element.showModal();
}

/** Asks before `action`, which cannot be undone. */
export function confirmThen(question, consequence, verb, action) {
  dialog(question, (cancel, close) => {
    cancel.autofocus = true;
    const element = form(h("div.consequence", consequence), verb, () => action().then(close), cancel);
    element.classList.add("grave");
    return element;
  });
}

export function card(title, content, tools) {
  const id = newId();
  return h(
    "section.card",
    { "aria-labelledby": id },
    h("header", h("h2", { id }, title), h("div.tools", tools)),
    content,
  );
}

export function pageHead(title, subtitle, actions) {
  document.title = `${title} · drtlab`;
  return h(
    "div.page-head",
    h("div", h("h1", title), subtitle && h("p.subtitle", subtitle)),
    actions && h("div.actions", actions),
  );
}

/** `columns` are [header, cell of a row, class] triples. */
const tableRow = (columns, row, place) =>
  h(
    "tr",
    columns.map(([, cell, style]) => h("td", { class: style }, cell(row, place))),
  );

export function table(label, columns, rows) {
  const head = h(
    "thead",
    h(
      "tr",
      columns.map(([header, , style]) => h("th", { scope: "col", class: style }, header)),
    ),
  );
  const body = h(
    "tbody",
    rows.map((row, place) => tableRow(columns, row, place)),
  );
  return h("div.scroll", h("table", { "aria-label": label }, head, body));
}

export function pagedTable(label, columns, rows, size = 50) {
  const element = h("div");
  const show = (start) => {
    const end = Math.min(start + size, rows.length);
    const step = (text, to) => {
      const possible = to >= 0 && to < rows.length;
      return button(text, () => possible && show(to), { "aria-disabled": String(!possible) });
    };
    const pager = h(
      "div.pager",
      `${start + 1}–${end} of ${rows.length}`,
      step("Previous", start - size),
      step("Next", end),
    );
    refill(element, rows.length > size && pager, table(label, columns, rows.slice(start, end)));
  };
  show(0);
  return element;
}

/** [term, value] pairs as a list; those that are false or have no value are left out. */
export function facts(pairs, style = "facts") {
  const known = pairs.filter((pair) => pair && pair[1] != null);
  return h(
    `dl.${style}`,
    known.map(([term, value]) => h("div", h("dt", term), h("dd", value))),
  );
}

export const hidden = (text) => h("span.for-screen-readers", text);

export const loading = (text = "Loading…") => h("p.loading", text);
