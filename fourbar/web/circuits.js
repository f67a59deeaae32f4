// A linkage's closed motions, each a smooth function of a parameter t from 0 to 2π. They are those
// of curves/circuits.py, which explains them, with the same numbers and the same t.

/** @import { Loop, Point } from "./position.js" */
import { couplerDirection, halfAngles } from "./position.js";

/** @typedef {{ theta: number, sign: number }} Position A crank angle, and +1 for open. */

export const TURN = 2 * Math.PI;

/** @type {(x: number, period?: number) => number} */
export const wrapped = (x, period = TURN) => ((x % period) + period) % period;

/** @param {Loop} loop */
export const rocks = (loop) => loop.innerLeast < 0 || loop.outerLeast < 0;

/**
 * The number of motions in which the crank moves.
 * @param {Loop} loop
 */
export const circuitCount = (loop) =>
  Math.sign(loop.innerLeast) === Math.sign(loop.outerLeast) ? 2 : 1;

/**
 * The crank angles between which a motion runs: its dead points, or one or two whole turns.
 * @param {Loop} loop
 * @param {number} curve
 */
export function crankRange(loop, curve) {
  if (!rocks(loop)) return [0, TURN * (3 - circuitCount(loop))];
  const [inner, outer] = [loop.innerLeast, loop.outerLeast].map((x) => Math.max(-x, 0));
  const near = 2 * Math.atan2(Math.sqrt(inner), Math.sqrt(loop.sweep - inner));
  const far = 2 * Math.atan2(Math.sqrt(loop.sweep - outer), Math.sqrt(outer));
  const [start, end] = [inner ? near : -far, outer ? far : TURN - near];
  return curve ? [TURN - end, TURN - start] : [start, end];
}

/**
 * A motion at the parameter t: its position, and the coupler's direction T.
 * @param {Loop} loop
 * @param {number} curve
 * @param {number} t
 * @returns {Position & { T: Point }}
 */
export function positionAt(loop, curve, t) {
  const [start, end] = crankRange(loop, curve);
  const share = rocks(loop) ? (1 - Math.cos(t)) / 2 : t / TURN;
  const theta = start * (1 - share) + end * share;
  const [S, C] = halfAngles(theta);
  // The branch changes at each dead point, and wherever the links lie flat.
  let sign = curve ? -1 : 1;
  if (rocks(loop) && wrapped(t) >= Math.PI) sign = -sign;
  if (loop.innerLeast === 0) sign *= Math.sign(S);
  if (loop.outerLeast === 0) sign *= Math.sign(C);
  return { theta, sign, T: couplerDirection(loop, [S, C], sign) };
}

/**
 * The motion that passes a position, and its parameter there. If the crank cannot get to that
 * angle, they are those of the nearest dead point, and `miss` says how far off that is.
 * @param {Loop} loop
 * @param {Position} position
 */
export function locate(loop, { theta, sign }) {
  const passes = [0, 1].slice(0, circuitCount(loop)).flatMap((curve) => {
    const [start, end] = crankRange(loop, curve);
    if (!rocks(loop))
      return [0, TURN].map((x) => ({ curve, t: (TURN * (wrapped(theta) + x)) / end }));
    const fromMiddle = wrapped(theta - (start + end) / 2 + Math.PI) - Math.PI;
    const t = Math.acos(Math.max(-1, Math.min(1, (-2 * fromMiddle) / (end - start))));
    return [t, TURN - t].map((t) => ({ curve, t }));
  });
  const judged = passes.map(({ curve, t }) => {
    const there = positionAt(loop, curve, t);
    const miss = Math.abs(wrapped(there.theta - theta + Math.PI) - Math.PI);
    return { curve, t: wrapped(t), miss, fault: miss + (there.sign === sign ? 0 : 1e-6) };
  });
  return judged.reduce((best, pass) => (pass.fault < best.fault - 1e-12 ? pass : best));
}

/**
 * The parameter after the crank has turned further from t, and whether a dead point stopped it.
 * @param {Loop} loop
 * @param {number} curve
 * @param {number} t
 * @param {number} turn In radians.
 */
export function afterTurn(loop, curve, t, turn) {
  const [start, end] = crankRange(loop, curve);
  if (!rocks(loop)) return { t: t + (TURN * turn) / end, stopped: false };
  const cosine = Math.cos(t) - (2 * turn) / (end - start);
  // Stop a hair short of the dead point, and so on the same branch.
  const there = Math.max(
    1e-9,
    Math.min(Math.PI - 1e-9, Math.acos(Math.max(-1, Math.min(1, cosine)))),
  );
  return { t: wrapped(t) < Math.PI ? there : TURN - there, stopped: Math.abs(cosine) > 1 + 1e-9 };
}
