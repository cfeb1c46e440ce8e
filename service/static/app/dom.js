// Building elements. Strings only ever become text nodes or attribute values, so nobody's words can become markup.

const PROPERTIES = new Set(["value", "checked", "selected"]);

/** `h("a.quiet", {href}, "text")`. The attributes may be left out; null and false are skipped wherever they stand. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  fill(element, rest);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (PROPERTIES.has(name)) element[name] = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

/** Like `fill`, but if the keyboard was on a control in there, it goes to that control's successor. */
export function refill(element, ...children) {
  const controls = () => [...element.querySelectorAll("a, button, input, select, summary")];
  const identity = (control) => control.dataset.key ?? control.href;
  const [place, key] = [controls().indexOf(document.activeElement), identity(document.activeElement)];
  fill(element, children);
  if (place < 0) return element;
  const successor = (key && controls().find((control) => identity(control) === key)) || controls()[place];
  successor?.focus({ preventScroll: true });
  return element;
}

let lastId = 0;

export const newId = () => `id-${++lastId}`;
