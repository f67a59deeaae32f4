// The panel's controls and figures.

/** @import { Child, Props } from "./nodes.js" */
/** @import { Known } from "./server.js" */
import { capital, figure, rounded } from "../elements.js";
import { h } from "./nodes.js";
import { redraw, ui, work } from "./work.js";

/** Each icon's outline, on a square of 20. */
const ICONS = {
  undo: "M7 4L3 8l4 4M3 8h9a4.5 4.5 0 0 1 0 9H9",
  redo: "M13 4l4 4-4 4M17 8H8a4.5 4.5 0 0 0 0 9h3",
  play: "M6 4l10 6-10 6z",
  pause: "M7 4v12M13 4v12",
  fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  close: "M5 5l10 10M15 5L5 15",
  pen: "M3 17l1-4 9-9 3 3-9 9zM11 6l3 3",
  pan: "M10 2v16M2 10h16M8 4l2-2 2 2M8 16l2 2 2-2M4 8l-2 2 2 2M16 8l2 2-2 2",
  pose: "M4 16V6M4 16h10M2 8l2-2 2 2M12 14l2 2-2 2",
  body: "M3 12l11-7 3 5-11 7z",
  pivots: "M10 6l-5 9h10zM3 15h14",
  pins: "M10 6a4 4 0 1 0 .01 0M10 10h.01",
  envelope: "M3 4h14v12H3z",
  keep_out: "M3 4h14v12H3zM3 10l6-6M5 16L17 4M11 16l6-6",
  obstacle: "M3 7h14v9H3zM3 11.5h14M10 7v4.5M7 11.5V16M13 11.5V16",
  force: "M4 4l12 12M16 9v7H9",
  spring: "M1 10h3l2-4 3 8 3-8 3 8 1-4h3",
  download: "M10 3v10M6 9l4 4 4-4M4 17h12",
};
/** @typedef {keyof typeof ICONS} Icon */

/** @param {Icon} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": true }, h("path", { d: ICONS[name] }));

/** @type {(name: Icon, label: string, onclick: () => void, props?: Props) => Child} */
export const iconButton = (name, label, onclick, props) =>
  h(
    "button.square",
    { type: "button", "aria-label": label, title: label, onclick, ...props },
    icon(name),
  );

/** @type {(label: Child, onclick: () => void, props?: Props) => Child} */
export const button = (label, onclick, props) =>
  h("button", { type: "button", onclick, ...props }, label);

/** A length or an angle in words, with its unit. */
export const length = (/** @type {number} */ x) => `${figure(x)} ${work().unit}`;
export const degrees = (/** @type {number} */ x) => `${figure(Number(x.toFixed(1)))}°`;

/** A message of the library's, as a sentence.
 * @param {string} message */
export const sentence = (message) =>
  (/^\S*[.\d]/.test(message) ? message : capital(message)).replace(/[^.]$/, "$&.");

/**
 * @typedef {object} FieldOptions
 * @property {string} [unit] By default the work's unit of length.
 * @property {string} [empty] What an empty field means. Without this it may not be empty.
 * @property {number} [least]
 * @property {number} [most]
 * @property {boolean} [positive]
 * @property {boolean} [blamed] Whether the library named this field as the one to change.
 * @property {string} [key] Tells apart fields that have one label.
 */

/** The number that a user typed, or NaN. A comma before just three digits could mark thousands.
 * @param {string} text */
export const numberIn = (text) =>
  Number(
    text
      .replace("−", "-")
      .replace(/(?<=^-?0),|,(?!\d{3}$)/, ".")
      .trim() || Number.NaN,
  );

/**
 * A number with its label and unit. `set` may refuse the number by giving a reason.
 * @param {string} label
 * @param {number | null} value
 * @param {(value: any) => string | void} set
 * @param {FieldOptions} options
 */
export function field(label, value, set, options = {}) {
  const { unit = work().unit, empty, least = -1e12, most = 1e12, positive, blamed } = options;
  const key = `${options.key ?? ""} ${label}`;
  const refused = ui.refused[key];
  /** @param {string} text */
  function take(text) {
    if (!text) return empty ? set(null) : "Type a number.";
    const x = numberIn(text);
    if (!Number.isFinite(x)) return "Type a number, such as 2.5.";
    if (positive && x <= 0) return "It must be above zero.";
    if (x < least || x > most)
      return `It must be at ${x < least ? `least ${least}` : `most ${most}`}.`;
    return set(x);
  }
  /** @param {HTMLInputElement} input */
  function commit(input) {
    const text = input.value.trim();
    delete ui.refused[key];
    const message = take(text);
    if (message) ui.refused[key] = { text: input.value, message };
    redraw();
  }
  return [
    h(
      "label.field",
      { key, class: blamed && "blamed" },
      h("span", {}, label),
      h("input", {
        inputmode: least >= 0 || positive ? "decimal" : null,
        autocomplete: "off",
        placeholder: empty,
        value:
          refused?.text ?? (value === null ? "" : String(rounded(Number(value.toFixed(12)), 6))),
        "aria-invalid": Boolean(refused),
        onchange: (/** @type {any} */ event) => commit(event.target),
        onkeydown: (/** @type {any} */ event) => {
          if (event.key === "Escape") {
            delete ui.refused[key];
            redraw();
          }
          const way = { ArrowUp: 1, ArrowDown: -1 }[/** @type {string} */ (event.key)];
          if (!way || value === null) return;
          event.preventDefault();
          const step =
            10 ** (Math.floor(Math.log10(Math.abs(value) || 10)) - (event.shiftKey ? 0 : 1));
          event.target.value = rounded(value + way * step, 6);
          commit(event.target);
        },
      }),
      h("span.unit", {}, unit),
    ),
    refused?.message && h("p.complaint", { key, role: "alert" }, refused.message),
  ];
}

/**
 * Fields whose numbers must suit each other, as a linkage's lengths do. They are typed one at a
 * time, so one that is refused waits in its field, and is offered again with the next.
 * @param {Record<string, number>} values By their labels.
 * @param {(values: number[]) => string | void} set
 * @param {FieldOptions} options
 */
export function together(values, set, options = {}) {
  const labels = Object.keys(values);
  const refusal = (/** @type {string} */ label) => ui.refused[`${options.key ?? ""} ${label}`];
  /** @param {string} label */
  const typed = (label) => {
    const waiting = refusal(label);
    const x = numberIn(waiting?.text ?? "");
    if (!(Math.abs(x) <= 1e12)) return values[label];
    waiting.message = ""; // One complaint will do for them all.
    return x;
  };
  return labels.map((label) =>
    field(
      label,
      values[label],
      (x) => set(labels.map((y) => (y === label ? x : typed(y)))),
      options,
    ),
  );
}

/** @type {(label: string, on: boolean, set: (on: boolean) => void, blamed?: boolean) => Child} */
export const checkbox = (label, on, set, blamed) =>
  h(
    "label.check",
    { key: label, class: blamed && "blamed" },
    h("input", { type: "checkbox", checked: on, onchange: () => set(!on) }),
    label,
  );

/** @typedef {(label: string, options: Record<string, Child>, chosen: string, set: (x: string) => void) => Child} Choice */

/** A few options side by side. @type {Choice} */
export const segments = (label, options, chosen, set) =>
  h(
    "div.segments",
    { key: label, role: "group", "aria-label": label },
    Object.entries(options).map(([x, words]) =>
      button(words, () => set(x), { key: x, "aria-pressed": x === chosen }),
    ),
  );

/** Tools to choose one from, each under its icon.
 * @type {(tools: Record<string, string>, chosen: string, set: (x: string) => void) => Child} */
export const toolbar = (tools, chosen, set) =>
  h(
    "div.tools",
    { role: "group", "aria-label": "Tools" },
    Object.entries(tools).map(([name, words]) =>
      button([icon(/** @type {Icon} */ (name)), words], () => set(name), {
        key: name,
        "aria-pressed": name === chosen,
      }),
    ),
  );

/** Options in a list that drops down. @type {Choice} */
export const dropdown = (label, options, chosen, set) =>
  h(
    "label.field",
    { key: label },
    h("span", {}, label),
    h(
      "select",
      { value: chosen, onchange: (/** @type {any} */ event) => set(event.target.value) },
      Object.entries(options).map(([value, words]) => h("option", { value }, words)),
    ),
  );

/** @type {(title: string, ...children: Child[]) => Child} */
export const section = (title, ...children) =>
  h("section", { key: title }, h("h2", {}, title), children);

/** A section that is folded away until it is asked for.
 * @type {(title: string, ...children: Child[]) => Child} */
export const folded = (title, ...children) =>
  h(
    "details",
    {
      key: title,
      open: Boolean(ui.unfolded[title]),
      ontoggle: (/** @type {any} */ event) => {
        ui.unfolded[title] = event.target.open;
        redraw();
      },
    },
    h("summary", {}, title),
    children,
  );

export const fields = (/** @type {Child[]} */ ...children) => h("div.fields", {}, children);
export const row = (/** @type {Child[]} */ ...children) => h("div.row", {}, children);
export const hint = (/** @type {Child[]} */ ...children) => h("p.hint", {}, children);

/** Names and their figures. A row without a figure is left out.
 * @param {Record<string, Child>} rows */
export const figures = (rows) =>
  h(
    "dl",
    {},
    Object.entries(rows).map(([name, x]) => x && [h("dt", {}, name), h("dd", {}, x)]),
  );

/**
 * What the library said: its error, or its answer, which looks faint while it is out of date.
 * @param {string} key
 * @param {Known} known
 * @param {(value: any) => Child} show
 */
export function answer(key, { value, error, notes, stale }, show) {
  if (error) return h("p.problem", { key, role: "alert" }, sentence(error.message));
  return h(
    "div.answer",
    { key, "data-answer": key, class: stale && "stale", "aria-busy": stale },
    value ? [show(value), remarks({ notes, stale: false })] : hint("Working it out…"),
  );
}

/** The library's warnings, while they hold.
 * @param {Pick<Known, "notes" | "stale">} known */
export const remarks = ({ notes, stale }) =>
  !stale && notes.map((x) => h("p.note", {}, sentence(x)));

/** An answer that is drawn on the canvas.
 * @type {(key: string, known: Known, show: (value: any) => Child) => Child} */
export const overlay = (key, { value, error, stale }, show) =>
  value &&
  !error &&
  h("g.answer", { key, "data-overlay": key, class: stale && "stale" }, show(value));
