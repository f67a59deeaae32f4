// The atlas's numbers, which files/atlas_page.py writes into the page. Many curves share a
// linkage, which here means a set of four lengths.

/** @import { Point, Pose } from "../position.js" */
import { element } from "../elements.js";
import { couplerPoint } from "../position.js";

/**
 * @typedef {object} Atlas
 * @property {{ label: string, color: string, about: string }[]} classes Soni's six.
 * @property {number} dash The crank's turn from one dash to the next, in radians.
 * @property {number} steps In each linkage's motion.
 * @property {string} poses Base 64 of five 16-bit integers a pose: A ÷ crank, T and the time.
 * @property {number} unit The integer that stands for 1 there.
 * @property {number[][]} lengths Each linkage's ground, crank, coupler and rocker.
 * @property {string[]} kind Each linkage's kind.
 * @property {number[]} transmission Each linkage's worst transmission angle, in degrees.
 * @property {number[]} owner Each curve's linkage.
 * @property {Point[]} point Each curve's coupler point.
 * @property {number[]} soni Each curve's class, from 1 to 6.
 * @property {Record<string, (number | null)[]>} traits Some of each curve's, by their names in
 *   Python, with angles in degrees. They are null where it has no such stretch.
 * @property {Record<string, number[][]>} marks Each curve's places of each kind, as x, y, x, y...
 * @property {number[]} typical All the curves: the most typical of each class in turn.
 * @property {number[]} varied All the curves, the most varied first.
 * @property {string | null} studio The address of the studio that made the page, if one did.
 */

/** @type {Atlas} */
export const atlas = JSON.parse(element("data").textContent);
const poseBytes = atob(atlas.poses);

/** @param {number} index */
function poseNumber(index) {
  const unsigned = poseBytes.charCodeAt(2 * index) + 256 * poseBytes.charCodeAt(2 * index + 1);
  return (unsigned < 0x8000 ? unsigned : unsigned - 0x10000) / atlas.unit;
}

/**
 * The poses of one linkage's motion, with the first repeated at the end.
 * @param {number} linkage
 * @returns {(Pose & { time: number })[]}
 */
export function posesOf(linkage) {
  const crank = atlas.lengths[linkage][1];
  return Array.from({ length: atlas.steps + 1 }, (_, step) => {
    const first = 5 * (linkage * (atlas.steps + 1) + step);
    return {
      A: [crank * poseNumber(first), crank * poseNumber(first + 1)],
      T: [poseNumber(first + 2), poseNumber(first + 3)],
      time: poseNumber(first + 4),
    };
  });
}

let last = { linkage: 0, poses: posesOf(0) }; // Neighbouring curves share their poses.

/**
 * A curve's points, with the first repeated at the end.
 * @param {number} index
 */
export function curveOf(index) {
  const linkage = atlas.owner[index];
  if (last.linkage !== linkage) last = { linkage, poses: posesOf(linkage) };
  return last.poses.map((pose) => couplerPoint(pose, atlas.point[index]));
}

/**
 * The six numbers that name a curve in an address: its lengths and its coupler point.
 * @param {number} index
 */
export const numbersOf = (index) => [...atlas.lengths[atlas.owner[index]], ...atlas.point[index]];

/**
 * The index of the curve with these six numbers, or −1 if the atlas has none.
 * @param {number[]} numbers
 */
export const curveNumbered = (numbers) =>
  atlas.point.findIndex(
    ([along], index) => along === numbers[4] && String(numbersOf(index)) === String(numbers),
  );

/** @type {(numbers: number[]) => Point[]} */
export const pairs = (numbers) =>
  Array.from({ length: numbers.length >> 1 }, (_, i) => [numbers[2 * i], numbers[2 * i + 1]]);

/**
 * How long a curve's longest stretch of a kind is, and for how much of the crank's turn.
 * @param {number} index
 * @param {"straight" | "arc"} kind
 */
export function stretchWords(index, kind) {
  const [length, sweep] = ["length", "sweep"].map((x) => atlas.traits[`${kind}_${x}`][index]);
  if (!length || sweep === null) return "none";
  return `${Math.round(100 * length)}% long, for ${Math.round(sweep)}°`;
}
