// Where a linkage's points are. As in Python, a point fixed to the coupler is P = A + e·T in
// complex numbers: A is the crank pin, T the coupler's direction, and e is (along, across).
//
// kinematics/position.py derives the formula for T, in the same letters. A test holds the two
// together.

/** @typedef {[number, number]} Point */
/** @typedef {{ A: Point, T: Point }} Pose */
/** @typedef {ReturnType<typeof loopOf>} Loop */

const TOLERANCE = 1e-13; // Sums of lengths this close, as a share of the perimeter, are equal.
const FLAT = 1e-14;
const JUST_PAST = 1e-60;

/**
 * T in the linkage's own frame, at a crank angle that the crank reaches.
 * @param {Loop} loop
 * @param {Point} halves sin(θ/2) and cos(θ/2).
 * @param {number} s +1 on the open branch, and −1 on the crossed.
 * @returns {Point}
 */
export function couplerDirection(loop, [S, C], s) {
  const inner = Math.max(0, loop.innerLeast + loop.sweep * S * S);
  const outer = Math.max(0, loop.outerLeast + loop.sweep * C * C);
  const [gx, gy] = [loop.groundExcess + 2 * loop.crank * S * S, -2 * loop.crank * S * C];
  const along = inner + 2 * loop.coupler * loop.couplerExcess; // g² + c² − b²
  const across = s * Math.sqrt(inner * outer);
  const [x, y] = [gx * along - gy * across, gx * across + gy * along];
  const length = Math.hypot(x, y); // 2c·g²
  return [x / length, y / length];
}

/**
 * sin(θ/2) and cos(θ/2), with a crank on the ground line moved just past it.
 * @param {number} theta
 * @returns {Point}
 */
export function halfAngles(theta) {
  const [S, C] = [Math.sin(theta / 2), Math.cos(theta / 2)];
  return [Math.abs(S) < FLAT ? JUST_PAST * C : S, Math.abs(C) < FLAT ? -JUST_PAST * S : C];
}

/**
 * What the formula needs of the four lengths, in units of the perimeter.
 * @param {number[]} lengths Ground, crank, coupler and rocker.
 */
export function loopOf(lengths) {
  const perimeter = lengths.reduce((sum, x) => sum + x);
  const [d, a, c, b] = lengths.map((x) => x / perimeter);
  const grashofSums = [d - a + (c - b), d - a - (c - b), c - d + (b - a)];
  const [t1, t2, t3] = grashofSums.map((t) => (Math.abs(t) > TOLERANCE ? t : 0));
  return {
    crank: a,
    coupler: c,
    groundExcess: (t1 + t2) / 2,
    couplerExcess: (t1 - t2) / 2,
    sweep: 4 * a * d,
    innerLeast: t1 * t2,
    outerLeast: t3,
    closes: Math.max(a, b, c, d) < 0.5 - TOLERANCE,
  };
}

/**
 * The point e of the coupler, in this pose.
 * @param {Pose} pose
 * @param {Point} e
 * @returns {Point}
 */
export function couplerPoint({ A, T }, [along, across]) {
  return [A[0] + along * T[0] - across * T[1], A[1] + along * T[1] + across * T[0]];
}

/**
 * The pose, between two of a list, at which a rising quantity such as time reaches a value.
 * @param {Pose[]} poses
 * @param {number[]} marks The quantity at each pose.
 * @param {number} value
 * @returns {Pose}
 */
export function poseAt(poses, marks, value) {
  let i = marks.findIndex((mark) => mark > value);
  if (i < 1) i = poses.length - 1;
  const share = Math.min(1, (value - marks[i - 1]) / (marks[i] - marks[i - 1] || 1));
  /** @type {(from: Point, to: Point) => Point} */
  const between = ([x, y], [u, v]) => [x + share * (u - x), y + share * (v - y)];
  return { A: between(poses[i - 1].A, poses[i].A), T: between(poses[i - 1].T, poses[i].T) };
}

/**
 * A short row of poses for each dash of a curve, so that a long dash shows a fast part.
 * @param {Pose[]} poses One whole cycle.
 * @param {number} dash The crank's turn from one dash to the next, in radians.
 */
export function dashesOf(poses, dash) {
  const travel = [0]; // How far the crank has turned, either way.
  for (let i = 1; i < poses.length; i++) {
    const [[x, y], [u, v]] = [poses[i - 1].A, poses[i].A];
    travel.push(travel[i - 1] + Math.abs(Math.atan2(x * v - y * u, x * u + y * v)));
  }
  // Four steps of 0.17 draw about two thirds of each dash's turn, and leave the rest as a gap.
  return Array.from({ length: Math.round(travel[travel.length - 1] / dash) }, (_, n) =>
    [0, 1, 2, 3, 4].map((k) => poseAt(poses, travel, (n + 0.17 * k) * dash)),
  );
}
