// A curve as a small picture, and as a card of the grid.

/** @import { Point } from "../position.js" */
/** @import { Match } from "./search.js" */
import { fitView, pathThrough } from "../drawing.js";
import { capital, figure, make } from "../elements.js";
import { atlas, curveOf, stretchWords } from "./data.js";
import { markPaths } from "./marks.js";

const SVG = "http://www.w3.org/2000/svg";

/**
 * @typedef {object} Showing
 * @property {boolean} [plain] Leave out the marks.
 * @property {("straight" | "arc")[]} [stretches] Those whose figures are wanted.
 * @property {Point[]} [sketch] To draw under the curve.
 * @property {Match} [match] How the curve lies on that.
 */

/**
 * @param {number} index
 * @param {Showing} showing
 */
export function thumbnail(index, { plain, stretches = [], sketch = [], match }) {
  const place = match?.place ?? ((/** @type {Point} */ point) => point);
  const points = curveOf(index).map(place);
  const view = fitView([...points, ...sketch], 100, 100, 5);
  const placed = { ...view, toPixel: (/** @type {Point} */ point) => view.toPixel(place(point)) };
  const paths = {
    sketched: sketch.length ? `${pathThrough(sketch, view)}Z` : "",
    ...(plain ? {} : markPaths(index, placed, 3.5, stretches.includes("arc"))),
    radii: "",
    line: pathThrough(points, view),
  };
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 100 100");
  svg.setAttribute("aria-hidden", "true");
  for (const [name, d] of Object.entries(paths).filter(([, d]) => d)) {
    const path = svg.appendChild(document.createElementNS(SVG, "path"));
    path.setAttribute("class", name);
    path.setAttribute("d", d);
  }
  return svg;
}

/**
 * @param {number} index
 * @param {Showing} showing
 */
export function card(index, showing) {
  const soni = atlas.soni[index];
  const { label, color } = atlas.classes[soni - 1];
  const lengths = atlas.lengths[atlas.owner[index]].map(figure).join(" · ");
  const remarks = [
    `P ${atlas.point[index].map(figure).join(", ")}`,
    ...(showing.match ? [`off by ${(100 * showing.match.error).toFixed(2)}%`] : []),
    ...(showing.stretches ?? []).map(
      (x) => `${x === "arc" ? x : "line"}: ${stretchWords(index, x)}`,
    ),
  ];
  const button = make(
    "button",
    { type: "button", className: "card", tabIndex: -1 },
    make("i", {}, `${soni}`),
    make("span", { className: "unseen" }, capital(label)),
    thumbnail(index, showing),
    make("b", {}, lengths),
    ...remarks.map((remark) => make("span", {}, remark)),
  );
  button.style.setProperty("--hue", color);
  return button;
}
