// The atlas page: the filters, and the grid of the curves that pass them.

import { fitView, pathThrough } from "../drawing.js";
import { byId, capital, element, figure, input, make, rounded } from "../elements.js";
import { couplerPoint } from "../position.js";
import { atlas, posesOf } from "./data.js";
import { showCurve, viewer } from "./viewer.js";

const CARDS_AT_ONCE = 48;
const SVG = "http://www.w3.org/2000/svg";
const RATIOS = { Ground: 0, Coupler: 2, Rocker: 3 }; // Each link's place among the lengths.
const filters = element("filters");
const grid = element("grid");
const cards = grid.getElementsByTagName("button");
/** @type {number[]} */
let found = []; // The curves that pass the filters, in the chosen order.
let current = 0; // The place in `found` of the one card that Tab stops at.

/** @type {(lengths: number[], link: number) => number} */
const ratio = (lengths, link) => lengths[link] / lengths[1];
/** @param {number} index */
const transmissionOf = (index) => atlas.transmission[atlas.owner[index]];
/** @type {Record<string, (i: number, j: number) => number>} */
const ORDERS = {
  varied: () => 0,
  linkage: (i, j) => atlas.owner[i] - atlas.owner[j] || i - j,
  straight: (i, j) => atlas.straight[j] - atlas.straight[i],
  transmission: (i, j) => transmissionOf(j) - transmissionOf(i),
};

/** @param {number} index */
function thumbnail(index) {
  const [svg, path] = ["svg", "path"].map((x) => document.createElementNS(SVG, x));
  const points = posesOf(atlas.owner[index]).map((pose) => couplerPoint(pose, atlas.point[index]));
  svg.setAttribute("viewBox", "0 0 100 100");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", pathThrough(points, fitView(points, 100, 100, 3)));
  svg.append(path);
  return svg;
}

function buildFilters() {
  atlas.classes.forEach(({ label, color, about }, i) => {
    const box = make("input", { type: "checkbox", className: "unseen", value: `${i + 1}` });
    const example = atlas.varied.find((index) => atlas.soni[index] === i + 1);
    const words = make("span", {}, `${i + 1} ${capital(label)}`, make("small"));
    const icon = example === undefined ? [] : [thumbnail(example)];
    const chip = make("label", { className: "chip", title: about }, box, ...icon, words);
    chip.style.setProperty("--hue", color);
    element("classes").append(chip);
  });
  const ranges = Object.entries(RATIOS).map(([name, link]) => {
    const values = atlas.lengths.map((lengths) => ratio(lengths, link));
    /** @type {(end: string, extreme: typeof Math.min) => HTMLInputElement} */
    const field = (end, extreme) =>
      make("input", {
        id: `${name.toLowerCase()}-${end}`,
        type: "number",
        step: "any",
        min: "0",
        placeholder: String(rounded(extreme(...values), 3)),
        ariaLabel: `${name} over crank, at ${end}`,
      });
    const legend = make("legend", {}, `${name} ÷ crank`);
    return make("fieldset", {}, legend, field("least", Math.min), " to ", field("most", Math.max));
  });
  element("limits").prepend(...ranges);
  element("kind").append(...[...new Set(atlas.kind)].sort().map((kind) => new Option(kind)));
  byId("more", HTMLDetailsElement).open = matchMedia("(min-width: 721px)").matches;
}

/** For each linkage, whether its proportions pass. An empty field is NaN, and refuses nothing. */
function passingLinkages() {
  const ranges = Object.entries(RATIOS).map(([name, link]) => ({
    link,
    least: input(`${name.toLowerCase()}-least`).valueAsNumber,
    most: input(`${name.toLowerCase()}-most`).valueAsNumber,
  }));
  const kind = byId("kind", HTMLSelectElement).value;
  const angle = input("transmission").valueAsNumber;
  return atlas.lengths.map((lengths, i) => {
    const outOfRange = ranges.some(({ link, least, most }) => {
      const x = rounded(ratio(lengths, link), 12);
      return x < least || x > most;
    });
    return !(outOfRange || atlas.transmission[i] < angle) && (!kind || atlas.kind[i] === kind);
  });
}

function applyFilters() {
  const passes = passingLinkages();
  const left = atlas.varied.filter((index) => passes[atlas.owner[index]]);
  filters.querySelectorAll(".chip small").forEach((count, i) => {
    const members = left.filter((index) => atlas.soni[index] === i + 1);
    count.textContent = members.length.toLocaleString("en");
  });
  const boxes = [...element("classes").querySelectorAll("input")];
  const classes = boxes.filter((box) => box.checked).map((box) => Number(box.value));
  found = left.filter((index) => !classes.length || classes.includes(atlas.soni[index]));
  found.sort(ORDERS[byId("order", HTMLSelectElement).value]);
  element("count").textContent =
    `${found.length.toLocaleString("en")} curve${found.length === 1 ? "" : "s"}`;
  element("clear").hidden = found.length === atlas.soni.length;
  element("empty").hidden = found.length > 0;
  current = 0;
  grid.replaceChildren();
  addCards();
}

/**
 * @param {number} index The curve's, in the atlas.
 * @param {number} place The card's, in the grid.
 */
function card(index, place) {
  const soni = atlas.soni[index];
  const lengths = atlas.lengths[atlas.owner[index]].map(figure).join(" · ");
  const point = `P ${atlas.point[index].map(figure).join(", ")}`;
  const { label, color } = atlas.classes[soni - 1];
  const button = make(
    "button",
    { type: "button", className: "card", tabIndex: place === current ? 0 : -1 },
    make("i", {}, `${soni}`),
    thumbnail(index),
    make("b", {}, lengths),
    make("span", {}, point),
  );
  button.ariaLabel = `${capital(label)}: lengths ${lengths}, ${point}`;
  button.style.setProperty("--hue", color);
  button.addEventListener("click", () => openCard(place));
  return button;
}

function addCards() {
  const start = cards.length;
  grid.append(...found.slice(start, start + CARDS_AT_ONCE).map((x, i) => card(x, start + i)));
  element("show-more").hidden = cards.length >= found.length;
}

/**
 * Make the card at a place, or the nearest, the one that Tab stops at.
 * @param {number} place
 */
function goTo(place) {
  if (place >= cards.length) addCards();
  cards[current].tabIndex = -1;
  current = Math.max(0, Math.min(place, cards.length - 1));
  cards[current].tabIndex = 0;
  return cards[current];
}

/**
 * Open the curve at a place in the list. Beyond either end, stay there.
 * @param {number} place
 */
function openCard(place) {
  goTo(place);
  showCurve(found[current]);
}

grid.addEventListener("keydown", (event) => {
  const across = getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  /** @type {Record<string, number>} */
  const steps = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -across,
    ArrowDown: across,
    Home: -current,
  };
  if (!(event.key in steps) || event.altKey) return;
  event.preventDefault();
  goTo(current + steps[event.key]).focus();
});
element("previous").addEventListener("click", () => openCard(current - 1));
element("next").addEventListener("click", () => openCard(current + 1));
viewer.addEventListener("close", () => goTo(current).focus());
element("show-more").addEventListener("click", () => goTo(cards.length).focus());
filters.addEventListener("input", applyFilters);
filters.addEventListener("submit", (event) => event.preventDefault());
filters.addEventListener("reset", () => setTimeout(applyFilters)); // The fields clear after this.

if (atlas.studio !== null) {
  element("top").prepend(make("a", { href: atlas.studio }, "Back to the studio"));
}
buildFilters();
applyFilters();
new IntersectionObserver((entries) => entries.at(-1)?.isIntersecting && addCards(), {
  rootMargin: "400px",
}).observe(element("show-more"));
