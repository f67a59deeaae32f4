// The curves most like a sketch. This is `Atlas.nearest`, whose method atlas/search.py explains:
// shortlist the curves by their Fourier terms, then fit each of those to the points themselves.
// A test holds the two together. Points are complex numbers.

/** @import { Point } from "../position.js" */
/** @typedef {{ scale: Point, shift: Point, mirrored: boolean }} Similarity */
/** @typedef {{ terms: Point[], center: Point, spread: number }} Spectrum */
/**
 * @typedef {object} Match
 * @property {number} index The curve's, in the atlas.
 * @property {(point: Point) => Point} place Lays the curve on the sketch.
 * @property {number} error The rms distance from the sketch's points, over the sketch's breadth.
 */
import { TURN } from "../circuits.js";
import { atlas, curveOf } from "./data.js";

const ORDERS = [-8, -7, -6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7, 8];
const [EVEN_POINTS, STARTS, SPARE, FIT_ROUNDS] = [128, 96, 30, 8];

/** @type {(p: Point, q: Point) => Point} */
const plus = (p, q) => [p[0] + q[0], p[1] + q[1]];
/** @type {(p: Point, q: Point) => Point} */
const minus = (p, q) => [p[0] - q[0], p[1] - q[1]];
/** @type {(p: Point, q: Point) => Point} */
const times = (p, q) => [p[0] * q[0] - p[1] * q[1], p[0] * q[1] + p[1] * q[0]];
/** @type {(p: Point, factor: number) => Point} */
const scaled = (p, factor) => [p[0] * factor, p[1] * factor];
/** @type {(p: Point) => Point} */
const conjugate = (p) => [p[0], -p[1]];
/** @type {(p: Point) => number} */
const square = (p) => p[0] * p[0] + p[1] * p[1];
/** @type {(p: Point, q: Point, share: number) => Point} */
const between = (p, q, share) => [p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])];
/** @type {(points: Point[]) => Point} */
const mean = (points) => scaled(points.reduce(plus), 1 / points.length);
/** @type {(points: Point[]) => number} */
const meanSquare = (points) => points.reduce((sum, p) => sum + square(p), 0) / points.length;
/** @type {(angle: number) => Point} */
const turn = (angle) => [Math.cos(angle), Math.sin(angle)];
/** @type {(map: Similarity, p: Point) => Point} */
const apply = (map, p) => plus(times(map.scale, map.mirrored ? conjugate(p) : p), map.shift);

/**
 * Σ pₙ·qₙ. A search spends its time here, so this makes no arrays on the way.
 * @param {Point[]} p
 * @param {Point[]} q
 * @returns {Point}
 */
function sumOfProducts(p, q) {
  let [x, y] = [0, 0];
  for (let n = 0; n < p.length; n++) {
    x += p[n][0] * q[n][0] - p[n][1] * q[n][1];
    y += p[n][0] * q[n][1] + p[n][1] * q[n][0];
  }
  return [x, y];
}

/** @param {number} start In steps round the path. It turns each term by its order. */
const phasesAt = (start) => ORDERS.map((k) => turn((TURN * k * start) / STARTS));
const PHASES = Array.from({ length: STARTS }, (_, start) => phasesAt(start));
const WAVES = ORDERS.map((k) =>
  Array.from({ length: EVEN_POINTS }, (_, n) => turn((-TURN * k * n) / EVEN_POINTS)),
);

/**
 * A closed polygon, resampled at even steps of its length.
 * @param {Point[]} path
 * @param {number} count
 */
export function evenly(path, count) {
  const ring = [...path, path[0]];
  const sides = path.map((p, i) => Math.sqrt(square(minus(ring[i + 1], p))));
  const step = sides.reduce((sum, side) => sum + side) / count;
  let [i, passed] = [0, 0];
  return Array.from({ length: count }, (_, n) => {
    while (passed + sides[i] < n * step) passed += sides[i++];
    return between(ring[i], ring[i + 1], (n * step - passed) / (sides[i] || 1));
  });
}

/**
 * A path's Fourier terms, its centre, and its mean square distance from that.
 * @param {Point[]} path
 * @returns {Spectrum}
 */
function spectrumOf(path) {
  const even = evenly(path, EVEN_POINTS);
  const center = mean(even);
  const terms = WAVES.map((wave) => scaled(sumOfProducts(even, wave), 1 / EVEN_POINTS));
  return { terms, center, spread: meanSquare(even) - square(center) };
}

/** @type {Spectrum[]} */
const spectra = []; // Of the curves in the atlas's order, as far as they are worked out.

/**
 * Work out more of the spectra, until all are done or the time is up, and say whether they are.
 * @param {number} milliseconds
 */
function addSpectra(milliseconds) {
  const end = performance.now() + milliseconds;
  while (spectra.length < atlas.soni.length && performance.now() < end) {
    spectra.push(spectrumOf(curveOf(spectra.length)));
  }
  return spectra.length === atlas.soni.length;
}

/** Get ready for a search while the user draws, in steps too short to hold up the pen. */
export function prepare() {
  if (!addSpectra(8)) setTimeout(prepare);
}

/**
 * The map that lays a curve best on the target, of every start, direction and mirror image; how
 * alike their terms then are; and the rms distance that is left.
 * @param {Spectrum} curve
 * @param {Spectrum} target
 */
function lay(curve, target) {
  const [forward, backward] = [curve.terms, [...curve.terms].reverse()];
  const ways = [forward.map(conjugate), backward.map(conjugate), forward, backward];
  const trials = ways.map((way, i) => {
    const products = way.map((term, k) => times(term, target.terms[k]));
    const values = PHASES.map((phases) => square(sumOfProducts(products, phases)));
    // The best start is at the top of a parabola through the best three.
    const best = values.indexOf(Math.max(...values));
    const [before, top, after] = [-1, 0, 1].map((x) => values[(best + x + STARTS) % STARTS]);
    const start = best + (after - before) / Math.max(2 * (2 * top - before - after), 1e-6 * top);
    return { overlap: sumOfProducts(products, phasesAt(start || 0)), mirrored: i > 1 };
  });
  const { overlap, mirrored } = trials.reduce((p, q) =>
    square(q.overlap) > square(p.overlap) ? q : p,
  );
  const scale = scaled(overlap, 1 / curve.spread);
  const shift = minus(target.center, apply({ scale, shift: [0, 0], mirrored }, curve.center));
  return {
    start: { scale, shift, mirrored },
    likeness: square(overlap) / meanSquare(curve.terms),
    misfit: Math.sqrt(Math.max(0, target.spread - square(scale) * curve.spread)),
  };
}

/**
 * The point of a closed polygon that is nearest to p, and the polygon's direction there.
 * @param {Point[]} ring With its first point repeated at the end.
 * @param {Point} p
 */
function footOn(ring, p) {
  let [least, best, bestShare] = [Number.POSITIVE_INFINITY, 1, 0];
  for (let i = 1; i < ring.length; i++) {
    const x = p[0] - ring[i - 1][0];
    const y = p[1] - ring[i - 1][1];
    const sideX = ring[i][0] - ring[i - 1][0];
    const sideY = ring[i][1] - ring[i - 1][1];
    const share = Math.max(0, Math.min(1, (x * sideX + y * sideY) / (sideX ** 2 + sideY ** 2)));
    const gap = (x - share * sideX) ** 2 + (y - share * sideY) ** 2;
    if (gap < least) [least, best, bestShare] = [gap, i, share];
  }
  const side = minus(ring[best], ring[best - 1]);
  const foot = between(ring[best - 1], ring[best], bestShare);
  return { foot, heading: scaled(side, square(side) ** -0.5) };
}

/**
 * The four unknowns that best meet some linear equations, by the normal equations.
 * @param {number[][]} rows Four coefficients and the right side.
 */
function leastSquares(rows) {
  const system = [0, 1, 2, 3].map((i) =>
    [0, 1, 2, 3, 4].map((j) => rows.reduce((sum, row) => sum + row[i] * row[j], 0)),
  );
  system.forEach((pivot, i) => {
    for (const row of system.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      for (let j = 0; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  });
  return system.map((row, i) => row[4] / row[i]);
}

/**
 * Ease a curve from where it was laid towards the points, and give the map and its rms error.
 * @param {Point[]} curve
 * @param {Point[]} points
 * @param {ReturnType<typeof lay>} laid
 */
function fit(curve, points, { start, misfit }) {
  const outline = evenly(curve, EVEN_POINTS);
  let [map, best, least] = [start, start, Number.POSITIVE_INFINITY];
  for (let round = 0; round < FIT_ROUNDS; round++) {
    const ring = curve.map((p) => apply(map, p));
    const feet = points.map((p) => footOn(ring, p));
    const offsets = points.map((p, i) => minus(p, feet[i].foot));
    if (!(meanSquare(offsets) < 0.999 * least)) break;
    [best, least] = [map, meanSquare(offsets)];
    // The step z → z + grow·z + move. An offset counts in full across the curve, and little along.
    const rows = feet.flatMap(({ foot, heading }, i) => {
      /** @type {Point[]} */
      const columns = [foot, times([0, 1], foot), [1, 0], [0, 1], offsets[i]];
      const seen = columns.map((z) => times(z, conjugate(heading)));
      return [seen.map((z) => z[1]), seen.map((z) => 0.01 * z[0])];
    });
    const [growX, growY, moveX, moveY] = leastSquares(rows);
    const scale = times(map.scale, [1 + growX, growY]);
    const shift = plus(times(map.shift, [1 + growX, growY]), [moveX, moveY]);
    // Left free, a curve could grow until the points hug one part of it.
    const moved = outline.map((p) => minus(apply({ ...start, scale, shift }, p), apply(start, p)));
    const kept = Math.min(1, (2 * misfit + 0.01) / Math.sqrt(meanSquare(moved)));
    map = {
      scale: between(start.scale, scale, kept),
      shift: between(start.shift, shift, kept),
      mirrored: start.mirrored,
    };
  }
  return { map: best, error: Math.sqrt(least) };
}

/**
 * The curves, of those given, that are most like a closed path, the best first.
 * @param {Point[]} path Ten points or more, not all in one place.
 * @param {number[]} indices
 * @param {number} count
 * @returns {Match[]}
 */
export function nearest(path, indices, count) {
  const center = mean(path);
  const size = Math.sqrt(Math.max(...path.map((p) => square(minus(p, center)))));
  const points = path.map((p) => scaled(minus(p, center), 1 / size));
  const target = spectrumOf(points);
  addSpectra(Number.POSITIVE_INFINITY);

  // The terms' sizes alone give a likeness that no start can beat, which rules out most curves.
  const wanted = target.terms.map((term) => Math.sqrt(square(term)));
  const moving = indices.filter((index) => atlas.traits.diameter[index]); // A point fits nothing.
  const hopes = moving.map((index) => {
    const { terms } = spectra[index];
    const sizes = terms.map((term) => Math.sqrt(square(term)));
    const sums = [sizes, [...sizes].reverse()].map((x) =>
      x.reduce((sum, each, k) => sum + each * wanted[k], 0),
    );
    return { index, bound: Math.max(...sums) ** 2 / meanSquare(terms) || 0 };
  });
  /** @type {({ index: number } & ReturnType<typeof lay>)[]} */
  const shortlist = [];
  for (const { index, bound } of hopes.sort((p, q) => q.bound - p.bound)) {
    if (bound <= (shortlist[count + SPARE - 1]?.likeness ?? 0)) break;
    shortlist.push({ index, ...lay(spectra[index], target) });
    shortlist.sort((p, q) => q.likeness - p.likeness).splice(count + SPARE);
  }

  const matches = shortlist.map((laid) => {
    const { map, error } = fit(curveOf(laid.index), points, laid);
    /** @param {Point} p */
    const place = (p) => plus(scaled(apply(map, p), size), center);
    return { index: laid.index, place, error: error / 2 };
  });
  return matches.sort((p, q) => p.error - q.error).slice(0, count);
}
