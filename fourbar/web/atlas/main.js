// The atlas page: the grid of the curves that pass the filters, or that are most like a sketch.

/** @import { Point } from "../position.js" */
/** @import { Match } from "./search.js" */
import { byId, element, make } from "../elements.js";
import { address, amend, follow, numbersAt, visit } from "./address.js";
import { card } from "./cards.js";
import { atlas, curveNumbered, numbersOf, pairs } from "./data.js";
import {
  asksFor,
  buildFilters,
  fillFilters,
  filters,
  filterValues,
  passingCurves,
} from "./filters.js";
import { nearest, prepare } from "./search.js";
import { onSketch, showSketch } from "./sketch.js";
import { showCurve, viewer } from "./viewer.js";

const [CARDS_AT_ONCE, MATCHES] = [48, 24];
const grid = element("grid");
const cards = grid.getElementsByTagName("button");
/** @type {{ found: number[], sketch: Point[], matches: Match[] }} */
let list = { found: [], sketch: [], matches: [] }; // `found` is the curves of the grid, in order.
/** @type {string | undefined} */
let listed; // The part of the address that the list was made from.
/** @type {HTMLInputElement | undefined} */
let typedIn; // The field that made the address last.
let current = 0; // The place of the one card that Tab stops at.
let opened = -1; // The place of the curve in the viewer, or −1 if the list does not have it.

/** @type {(count: number) => string} */
const curves = (count) => `${count.toLocaleString("en")} curve${count === 1 ? "" : "s"}`;
const listAddress = () => String([...address()].filter(([x]) => x !== "curve" && x !== "point"));

function showList() {
  const [passing, sketch] = [passingCurves(), showSketch()];
  const matches = sketch.length ? nearest(sketch, passing, MATCHES) : [];
  const found = sketch.length ? matches.map((match) => match.index) : passing;
  list = { found, sketch, matches };
  listed = listAddress();
  element("count").textContent = sketch.length
    ? `The ${found.length} most like your sketch, of ${curves(passing.length)}`
    : curves(passing.length);
  element("clear").hidden = passing.length === atlas.soni.length;
  element("empty").hidden = found.length > 0;
  element("sketching").hidden = !address().has("sketch");
  element("sketch").textContent = address().has("sketch") ? "Stop sketching" : "Sketch a shape";
  current = 0;
  for (const old of [...cards]) old.remove();
  addCards();
}

function addCards() {
  const stretches = /** @type {const} */ (["straight", "arc"]).filter(asksFor);
  const end = Math.min(cards.length + CARDS_AT_ONCE, list.found.length);
  for (let place = cards.length; place < end; place++) {
    const showing = { stretches, sketch: list.sketch, match: list.matches[place] };
    const button = grid.appendChild(card(list.found[place], showing));
    if (place === current) button.tabIndex = 0;
    button.addEventListener("click", () => openCard(place));
  }
  element("show-more").hidden = end === list.found.length;
}

/**
 * Make the card at a place, or the nearest, the one that Tab stops at, and give it the focus.
 * @param {number} place
 */
function focusCard(place) {
  if (place >= cards.length) addCards();
  cards[current].tabIndex = -1;
  current = Math.max(0, Math.min(place, cards.length - 1));
  cards[current].tabIndex = 0;
  cards[current].focus();
}

/**
 * Open the curve at a place in the list. Its two ends are joined.
 * @param {number} place
 */
function openCard(place) {
  const index = list.found.at(place % list.found.length);
  if (index === undefined) return;
  visit({ curve: String(numbersOf(index)), point: null });
  showAddress();
}

/** Show what the address names. */
function showAddress() {
  typedIn = undefined;
  if (listed !== listAddress()) {
    fillFilters();
    showList();
  }
  const index = curveNumbered(numbersAt("curve"));
  element("missing").hidden = index >= 0 || !address().has("curve");
  if (index < 0) {
    viewer.close();
    return;
  }
  opened = list.found.indexOf(index);
  showCurve(index, pairs(numbersAt("point"))[0]);
}

/** @param {Event} event */
function applyFilters({ target }) {
  // Each filter is a step that Back undoes, however many keys it takes to type.
  (target === typedIn ? amend : visit)(filterValues());
  typedIn = target instanceof HTMLInputElement && target.type === "number" ? target : undefined;
  showList();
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
  focusCard(current + steps[event.key]);
});
element("previous").addEventListener("click", () => openCard(opened - 1));
element("next").addEventListener("click", () => openCard(opened + 1));
viewer.addEventListener("close", () => {
  if (viewer.open) return; // Forward has opened it again already.
  if (element("missing").hidden) visit({ curve: null, point: null });
  if (opened in list.found && opened < cards.length + CARDS_AT_ONCE) focusCard(opened);
});
element("show-more").addEventListener("click", () => focusCard(cards.length));
element("sketch").addEventListener("click", () => {
  visit({ sketch: address().has("sketch") ? null : "new" });
  showList();
  if (!address().has("sketch")) return;
  element("tally").scrollIntoView(); // So that the pad and the first matches show together.
  prepare();
});
onSketch((numbers) => {
  visit({ sketch: numbers });
  showList();
});
filters.addEventListener("input", applyFilters);
filters.addEventListener("submit", (event) => event.preventDefault());
// The fields clear after this event.
filters.addEventListener("reset", (event) => setTimeout(() => applyFilters(event)));

if (atlas.studio !== null) {
  element("top").prepend(make("a", { href: atlas.studio }, "Back to the studio"));
}
buildFilters();
byId("more", HTMLDetailsElement).open = matchMedia("(min-width: 721px)").matches;
follow(showAddress);
new IntersectionObserver((entries) => entries.at(-1)?.isIntersecting && addCards(), {
  rootMargin: "400px",
}).observe(element("show-more"));
