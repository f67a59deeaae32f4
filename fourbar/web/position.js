// Where a linkage's points are. As in Python, a point fixed to the coupler is P = A + e·T in
// complex numbers: A is the crank pin, T the coupler's direction, and e is (along, across).

/** @typedef {[number, number]} Point */
/** @typedef {{ A: Point, T: Point }} Pose */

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
