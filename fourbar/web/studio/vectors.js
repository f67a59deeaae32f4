// Plane vectors, and numbers that are tidy enough to show.

/** @import { Point } from "../position.js" */

export const DEGREE = Math.PI / 180;

/** @type {(a: Point, b: Point) => Point} */
export const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
/** @type {(a: Point, b: Point) => Point} */
export const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
/** @type {(a: Point, factor: number) => Point} */
export const times = (a, factor) => [a[0] * factor, a[1] * factor];
/** @type {(a: Point, b: Point, share?: number) => Point} */
export const between = (a, b, share = 0.5) => plus(a, times(minus(b, a), share));
/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @type {(a: Point) => number} */
export const angleOf = (a) => Math.atan2(a[1], a[0]);
/** @type {(angle: number, length?: number) => Point} */
export const polar = (angle, length = 1) => [length * Math.cos(angle), length * Math.sin(angle)];

/** A frame: its origin in the world, and the unit vector along its x axis.
 * @typedef {import("../position.js").Pose} Frame */

/**
 * The frame that starts at one point and heads for another.
 * @type {(from: Point, to: Point) => Frame}
 */
export const frameAlong = (from, to) => ({ A: from, T: polar(angleOf(minus(to, from))) });

/**
 * A point of the world, as (along, across) in a frame.
 * @type {(frame: Frame, point: Point) => Point}
 */
export function inFrame({ A, T }, point) {
  const [x, y] = minus(point, A);
  return [x * T[0] + y * T[1], y * T[0] - x * T[1]];
}

/**
 * The point of a line segment that is nearest to a point.
 * @type {(from: Point, to: Point, point: Point) => Point}
 */
export function nearestOnSegment(from, to, point) {
  const share = inFrame(frameAlong(from, to), point)[0] / (distance(from, to) || 1);
  return between(from, to, Math.max(0, Math.min(1, share)));
}

/**
 * The index of the item whose measure is least.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item, index: number) => number} measure
 */
export function indexOfLeast(items, measure) {
  const measures = items.map(measure);
  return measures.reduce((best, x, i) => (x < measures[best] ? i : best), 0);
}

/**
 * The lower left and the upper right corner of the box round some points.
 * @type {(points: Point[]) => [Point, Point]}
 */
export function boundsOf(points) {
  /** @type {(pick: (a: number, b: number) => number) => Point} */
  const corner = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  return [corner(Math.min), corner(Math.max)];
}

/**
 * The corners of the box that has these two opposite corners.
 * @type {(a: Point, b: Point) => Point[]}
 */
export const boxOf = (a, b) => [a, [b[0], a[1]], b, [a[0], b[1]]];

/**
 * The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is as large as x.
 * @param {number} x
 */
export function roundStep(x) {
  const power = 10 ** Math.floor(Math.log10(x));
  return power * ([1, 2, 5].find((digit) => digit * power >= x) ?? 10);
}

/**
 * The nearest multiple of a step, with no stray digits from rounding.
 * @type {(x: number, step: number) => number}
 */
export const toStep = (x, step) => Number((Math.round(x / step) * step).toPrecision(13));

/**
 * The multiples of a step from low to high.
 * @type {(low: number, high: number, step: number) => number[]}
 */
export function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => toStep((first + i) * step, step));
}

/**
 * Whether a pixel is beside the segment between two others, and too near to it to be told apart.
 * @type {(from: Point | null, pixel: Point | null, to: Point | null) => boolean}
 */
function liesBetween(from, pixel, to) {
  if (!from || !pixel || !to) return false;
  const [x, y, u, v] = [to[0] - from[0], to[1] - from[1], pixel[0] - from[0], pixel[1] - from[1]];
  const [square, along, across] = [x * x + y * y, x * u + y * v, x * v - y * u];
  return along > 0 && along < square && across * across < 0.01 * square;
}

/**
 * A line in pixels, without the points that bend it too little to see. A null is a gap, and stays.
 * @param {(Point | null)[]} pixels
 */
export function thinned(pixels) {
  let last = 0;
  return pixels.filter((pixel, i) => {
    const [from, middle, to] = [pixels[last], pixels[(last + i + 1) >> 1], pixels[i + 1]];
    if (liesBetween(from, pixel, to) && liesBetween(from, middle, to)) return false;
    last = i;
    return true;
  });
}
