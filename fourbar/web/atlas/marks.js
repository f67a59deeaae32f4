// A curve's straight and circular stretches, crossings and cusps, as SVG paths. They were found
// in Python, so only the atlas's own curves have them.

/** @import { View } from "../drawing.js" */
import { pathThrough } from "../drawing.js";
import { atlas, curveOf, pairs } from "./data.js";
import { evenly } from "./search.js";

const ARC_POINTS = 256;

/**
 * The `d` of each kind of mark, under its class in page.css. It is empty if the curve has none.
 * @param {number} index
 * @param {View} view
 * @param {number} r The radius of a symbol, in pixels.
 * @param {boolean} withArc
 * @returns {Record<string, string>}
 */
export function markPaths(index, view, r, withArc) {
  const { straights, crossings, cusps, tips } = atlas.marks;
  /** @type {(places: number[][], symbol: string) => string} */
  const symbols = (places, symbol) =>
    pairs(places[index])
      .map((point) => pathThrough([point], view) + symbol)
      .join("");
  const ring = `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  const s = 1.3 * r;
  const ends = pairs(straights[index]);
  const arc = withArc ? circularStretch(index) : undefined;
  return {
    straight: ends.map((end, i) => (i % 2 ? pathThrough([ends[i - 1], end], view) : "")).join(""),
    arc: arc ? pathThrough(arc.points, view) : "",
    radii: arc ? pathThrough([arc.points[0], arc.center, ...arc.points.slice(-1)], view) : "",
    crossing: symbols(crossings, ring),
    cusp: symbols(cusps, `m${-s} 0l${s} ${s}l${s} ${-s}l${-s} ${-s}z`),
    tip: symbols(tips, ring),
  };
}

/**
 * The longest circular stretch: the part of the curve, of its length, that keeps to its circle.
 * @param {number} index
 */
function circularStretch(index) {
  const { arc_radius, arc_length, diameter, perimeter } = atlas.traits;
  const [radius, [center]] = [arc_radius[index], pairs(atlas.marks.centers[index])];
  if (radius === null) return undefined;
  const share = (Number(arc_length[index]) * Number(diameter[index])) / Number(perimeter[index]);
  const count = 1 + Math.round(ARC_POINTS * share);
  const even = evenly(curveOf(index), ARC_POINTS);
  const twice = [...even, ...even];
  const off = twice.map(([x, y]) => Math.abs(Math.hypot(x - center[0], y - center[1]) - radius));
  const worst = even.map((_, start) => Math.max(...off.slice(start, start + count)));
  const start = worst.indexOf(Math.min(...worst));
  return { center, points: twice.slice(start, start + count) };
}
