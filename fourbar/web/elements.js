// Finding and making a page's elements, and writing numbers in them.

/**
 * The element with this id, which must be of this class.
 * @template {Element} E
 * @param {string} id
 * @param {new () => E} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new TypeError(`The page has no ${type.name} #${id}.`);
  return element;
}

/** @param {string} id */
export const element = (id) => byId(id, HTMLElement);

/** @param {string} id */
export const input = (id) => byId(id, HTMLInputElement);

/**
 * An element with properties and children. Text always goes in as text, never as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @type {(x: number, digits: number) => number} */
export const rounded = (x, digits) => Number(x.toPrecision(digits));

/**
 * A number as a label gives it: four digits, and a true minus sign.
 * @param {number} x
 */
export const figure = (x) => String(rounded(x, 4)).replace("-", "−");

/** @param {string} words */
export const capital = (words) => words[0].toUpperCase() + words.slice(1);
