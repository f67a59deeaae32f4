// The filters and the grid of curves.

const CARDS_AT_ONCE = 48;
const RATIOS = { Ground: 0, Coupler: 2, Rocker: 3 };
const filters = byId("filters");
const grid = byId("grid");
let found = [];
let current = 0; // The place in `found` of the one card that Tab stops at.

const ratio = (lengths, link) => lengths[link] / lengths[1];
const transmissionOf = (index) => atlas.transmission[atlas.owner[index]];
const ORDERS = {
  varied: () => 0,
  linkage: (i, j) => atlas.owner[i] - atlas.owner[j] || i - j,
  straight: (i, j) => atlas.straight[j] - atlas.straight[i],
  transmission: (i, j) => transmissionOf(j) - transmissionOf(i),
};

function thumbnail(index) {
  const [svg, path] = ["svg", "path"].map((x) => document.createElementNS(drawing.namespaceURI, x));
  const points = posesOf(atlas.owner[index]).map((pose) => carried(pose, atlas.point[index]));
  svg.setAttribute("viewBox", "0 0 100 100");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", pathThrough(points.map(fitted(points, 100, 100, 3))));
  svg.append(path);
  return svg;
}

function buildFilters() {
  atlas.classes.forEach(({ label, color, about }, i) => {
    const box = make("input", { type: "checkbox", className: "unseen", value: i + 1 });
    const example = atlas.varied.find((index) => atlas.soni[index] === i + 1);
    const words = make("span", {}, `${i + 1} ${capital(label)}`, make("small"));
    const icon = example === undefined ? [] : [thumbnail(example)];
    const chip = make("label", { className: "chip", title: about }, box, ...icon, words);
    chip.style.setProperty("--hue", color);
    byId("classes").append(chip);
  });
  const ranges = Object.entries(RATIOS).map(([name, link]) => {
    const values = atlas.lengths.map((lengths) => ratio(lengths, link));
    const field = (end, extreme) =>
      make("input", {
        id: `${name.toLowerCase()}-${end}`,
        type: "number",
        step: "any",
        min: 0,
        placeholder: rounded(extreme(...values), 3),
        ariaLabel: `${name} over crank, at ${end}`,
      });
    const legend = make("legend", {}, `${name} ÷ crank`);
    return make("fieldset", {}, legend, field("least", Math.min), " to ", field("most", Math.max));
  });
  byId("limits").prepend(...ranges);
  byId("kind").append(...[...new Set(atlas.kind)].sort().map((kind) => new Option(kind)));
  byId("more").open = matchMedia("(min-width: 721px)").matches;
}

/** For each linkage, whether its proportions pass. An empty field is NaN, and refuses nothing. */
function passingLinkages() {
  const limit = (id) => byId(id).valueAsNumber;
  const ranges = Object.entries(RATIOS).map(([name, link]) => {
    const [least, most] = ["least", "most"].map((end) => limit(`${name.toLowerCase()}-${end}`));
    return (lengths) => {
      const x = rounded(ratio(lengths, link), 12);
      return !(x < least || x > most);
    };
  });
  const [kind, angle] = [byId("kind").value, limit("transmission")];
  return atlas.lengths.map(
    (lengths, i) =>
      ranges.every((passes) => passes(lengths)) &&
      !(atlas.transmission[i] < angle) &&
      (!kind || atlas.kind[i] === kind),
  );
}

function applyFilters() {
  const passes = passingLinkages();
  const left = atlas.varied.filter((index) => passes[atlas.owner[index]]);
  filters.querySelectorAll(".chip small").forEach((count, i) => {
    count.textContent = left.filter((index) => atlas.soni[index] === i + 1).length.toLocaleString("en");
  });
  const classes = [...filters.querySelectorAll(".chip :checked")].map((box) => Number(box.value));
  found = left.filter((index) => !classes.length || classes.includes(atlas.soni[index]));
  found.sort(ORDERS[byId("order").value]);
  byId("count").textContent = `${found.length.toLocaleString("en")} curve${found.length === 1 ? "" : "s"}`;
  byId("clear").hidden = found.length === atlas.soni.length;
  byId("empty").hidden = found.length > 0;
  current = 0;
  grid.replaceChildren();
  addCards();
}

function card(index, place) {
  const soni = atlas.soni[index];
  const lengths = atlas.lengths[atlas.owner[index]].map(figure).join(" · ");
  const point = `P ${atlas.point[index].map(figure).join(", ")}`;
  const { label, color } = atlas.classes[soni - 1];
  const button = make(
    "button",
    { type: "button", className: "card", tabIndex: place === current ? 0 : -1 },
    make("i", {}, soni), thumbnail(index), make("b", {}, lengths), make("span", {}, point),
  );
  button.ariaLabel = `${capital(label)}: lengths ${lengths}, ${point}`;
  button.style.setProperty("--hue", color);
  button.addEventListener("click", () => view(place));
  return button;
}

function addCards() {
  const start = grid.children.length;
  grid.append(...found.slice(start, start + CARDS_AT_ONCE).map((x, i) => card(x, start + i)));
  byId("show-more").hidden = grid.children.length >= found.length;
}

function goTo(place) {
  if (place >= grid.children.length) addCards();
  grid.children[current].tabIndex = -1;
  current = Math.max(0, Math.min(place, grid.children.length - 1));
  grid.children[current].tabIndex = 0;
  return grid.children[current];
}

/** Open the curve at a place in the list. Beyond either end, stay there. */
function view(place) {
  goTo(place);
  showCurve(found[current]);
}

grid.addEventListener("keydown", (event) => {
  const across = getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across, Home: -current };
  if (!(event.key in steps) || event.altKey) return;
  event.preventDefault();
  goTo(current + steps[event.key]).focus();
});
byId("previous").addEventListener("click", () => view(current - 1));
byId("next").addEventListener("click", () => view(current + 1));
viewer.addEventListener("close", () => goTo(current).focus());
byId("show-more").addEventListener("click", () => goTo(grid.children.length).focus());
filters.addEventListener("input", applyFilters);
filters.addEventListener("submit", (event) => event.preventDefault());
filters.addEventListener("reset", () => setTimeout(applyFilters)); // The fields clear after this.

buildFilters();
applyFilters();
new IntersectionObserver((entries) => entries.at(-1).isIntersecting && addCards(), {
  rootMargin: "400px",
}).observe(byId("show-more"));
