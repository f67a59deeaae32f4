// From a freehand stroke to a few points that keep its shape and drop the hand's tremor.

/** @import { Point } from "../position.js" */
import { between, boundsOf, distance, indexOfLeast, nearestOnSegment } from "./vectors.js";

const MOST_CORNERS = 28;
const LEAST_POINTS = 16;

/**
 * Douglas and Peucker's rule: keep the point that is farthest from the chord, and go on with
 * the two halves until no point is farther than `slack`.
 * @type {(points: Point[], slack: number) => Point[]}
 */
function corners(points, slack) {
  const [first, last] = [points[0], points[points.length - 1]];
  const offChord = (/** @type {Point} */ x) => distance(x, nearestOnSegment(first, last, x));
  const farthest = indexOfLeast(points, (x) => -offChord(x));
  if (offChord(points[farthest]) <= slack) return [first, last];
  return [
    ...corners(points.slice(0, farthest + 1), slack),
    ...corners(points.slice(farthest), slack).slice(1),
  ];
}

/**
 * @param {Point[]} stroke
 * @param {number} pixel A pixel's size in the world.
 * @returns {{ points: Point[], closed: boolean }}
 */
export function pathOfStroke(stroke, pixel) {
  const size = distance(...boundsOf(stroke));
  // A hand that closes a loop stops short of its start or runs past it. Cut it where it is nearest.
  const lastPart = Math.floor(0.75 * stroke.length);
  const end = lastPart + indexOfLeast(stroke.slice(lastPart), (x) => distance(x, stroke[0]));
  const closed = distance(stroke[end], stroke[0]) < 0.2 * size;
  const drawn = closed ? [...stroke.slice(0, end + 1), stroke[0]] : stroke;

  // The mean of each point and its close neighbours is steadier. A long stride is meant.
  const steady = drawn.map((x, i) => {
    const [before, after] = [drawn[i - 1], drawn[i + 1]];
    const isClose = before && after && distance(before, after) < 16 * pixel;
    return isClose ? between(x, between(before, after)) : x;
  });

  let [kept, slack] = [steady, 1.2 * pixel];
  do {
    kept = corners(steady, slack);
    slack *= 1.3;
  } while (kept.length > MOST_CORNERS);

  // Long sides get points of their own, so that there is something to drag there.
  const sides = kept.slice(1).map((point, i) => distance(kept[i], point));
  const longest = sides.reduce((sum, x) => sum + x) / LEAST_POINTS;
  const points = sides.flatMap((side, i) => {
    const parts = Math.max(1, Math.round(side / longest));
    return Array.from({ length: parts }, (_, k) => between(kept[i], kept[i + 1], k / parts));
  });
  if (!closed) points.push(kept[kept.length - 1]);
  else if (distance(points[points.length - 1], points[0]) < longest / 4) points.pop();
  return { points, closed };
}
