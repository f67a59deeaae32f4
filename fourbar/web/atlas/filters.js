// The filters: their fields, their part of the address, and the curves that pass them, which are
// those of `Atlas.select`.

import { byId, capital, element, input, make, rounded } from "../elements.js";
import { address } from "./address.js";
import { thumbnail } from "./cards.js";
import { atlas } from "./data.js";

const RATIOS = { ground: 0, coupler: 2, rocker: 3 }; // Each link's place among the lengths.
export const filters = byId("filters", HTMLFormElement);

/** @type {(lengths: number[], link: number) => number} */
const ratio = (lengths, link) => rounded(lengths[link] / lengths[1], 12);
/** @param {number} index */
const transmissionOf = (index) => atlas.transmission[atlas.owner[index]];
/** @type {(size: (index: number) => number | null) => number[]} */
const largestFirst = (size) => [...atlas.typical].sort((i, j) => Number(size(j)) - Number(size(i)));
/** @type {Record<string, () => number[]>} */
const ORDERS = {
  "": () => atlas.typical,
  varied: () => atlas.varied,
  linkage: () => [...atlas.owner.keys()].sort((i, j) => atlas.owner[i] - atlas.owner[j]),
  straight: () => largestFirst((i) => atlas.traits.straight_length[i]),
  arc: () => largestFirst((i) => atlas.traits.arc_sweep[i]),
  transmission: () => largestFirst(transmissionOf),
};

const classBoxes = () => [...element("classes").querySelectorAll("input")];
const fields = () => [
  ...element("limits").querySelectorAll("input"),
  ...element("limits").querySelectorAll("select"),
];

export function buildFilters() {
  atlas.classes.forEach(({ label, color, about }, i) => {
    const box = make("input", { type: "checkbox", className: "unseen", value: `${i + 1}` });
    const example = atlas.typical.find((index) => atlas.soni[index] === i + 1);
    const words = make("span", {}, `${i + 1} ${capital(label)}`, make("small"));
    const icon = example === undefined ? [] : [thumbnail(example, { plain: true })];
    const chip = make("label", { className: "chip", title: about }, box, ...icon, words);
    chip.style.setProperty("--hue", color);
    element("classes").append(chip);
  });
  const ranges = Object.entries(RATIOS).map(([name, link]) => {
    const values = atlas.lengths.map((lengths) => ratio(lengths, link));
    /** @type {(end: string, extreme: typeof Math.min) => HTMLInputElement} */
    const field = (end, extreme) =>
      make("input", {
        id: `${name}-${end}`,
        type: "number",
        step: "any",
        min: "0",
        placeholder: String(rounded(extreme(...values), 3)),
        ariaLabel: `${capital(name)} over crank, at ${end}`,
      });
    const legend = make("legend", {}, `${capital(name)} ÷ crank`);
    return make("fieldset", {}, legend, field("least", Math.min), " to ", field("most", Math.max));
  });
  element("limits").prepend(...ranges);
  element("kind").append(...[...new Set(atlas.kind)].sort().map((kind) => new Option(kind)));
}

/** The fields' values, by their names in the address. */
export function filterValues() {
  const soni = String(classBoxes().flatMap((box) => (box.checked ? box.value : [])));
  return { soni, ...Object.fromEntries(fields().map((field) => [field.id, field.value])) };
}

/** Fill the fields from the address. What a field cannot hold leaves it empty. */
export function fillFilters() {
  const classes = (address().get("soni") ?? "").split(",");
  for (const box of classBoxes()) box.checked = classes.includes(box.value);
  for (const field of fields()) {
    const text = address().get(field.id) ?? "";
    const fits =
      field instanceof HTMLSelectElement
        ? [...field.options].some((option) => option.value === text)
        : /^-?\d*\.?\d+(e[-+]?\d{1,2})?$/i.test(text);
    field.value = fits ? text : "";
    if (field.value) byId("more", HTMLDetailsElement).open = true;
  }
}

/**
 * Whether the user is filtering or ordering by this kind of stretch.
 * @param {"straight" | "arc"} kind
 */
export const asksFor = (kind) =>
  fields().some(({ id, value }) => value === kind || (value && id.startsWith(kind)));

/** For each linkage, whether its proportions pass. An empty field is NaN, and refuses nothing. */
function passingLinkages() {
  const ranges = Object.entries(RATIOS).map(([name, link]) => ({
    link,
    least: input(`${name}-least`).valueAsNumber,
    most: input(`${name}-most`).valueAsNumber,
  }));
  const kind = byId("kind", HTMLSelectElement).value;
  const angle = input("transmission").valueAsNumber;
  return atlas.lengths.map((lengths, i) => {
    const outOfRange = ranges.some(({ link, least, most }) => {
      const x = ratio(lengths, link);
      return x < least || x > most;
    });
    return !(outOfRange || atlas.transmission[i] < angle) && (!kind || atlas.kind[i] === kind);
  });
}

/** A test of a curve for each limit on a trait. A curve that lacks the trait fails. */
function traitTests() {
  const limited = [...filters.querySelectorAll("input")].filter((x) => x.dataset.trait && x.value);
  return limited.map(({ id, dataset, valueAsNumber }) => {
    const values = atlas.traits[dataset.trait ?? ""];
    const limit = valueAsNumber / Number(dataset.per ?? 1);
    return (/** @type {number} */ index) => {
      const x = values[index];
      return x !== null && (id.endsWith("most") ? x <= limit : x >= limit);
    };
  });
}

/** The curves that pass the filters, in the chosen order. Each class's chip gets its count. */
export function passingCurves() {
  const [passes, tests] = [passingLinkages(), traitTests()];
  const ordered = ORDERS[byId("order", HTMLSelectElement).value]();
  const left = ordered.filter((i) => passes[atlas.owner[i]] && tests.every((test) => test(i)));
  filters.querySelectorAll(".chip small").forEach((count, i) => {
    const members = left.filter((index) => atlas.soni[index] === i + 1);
    count.textContent = members.length.toLocaleString("en");
  });
  const chosen = classBoxes().map((box) => box.checked);
  return chosen.includes(true) ? left.filter((index) => chosen[atlas.soni[index] - 1]) : left;
}
