// The atlas's numbers as curves. Points are [x, y], and a pose is {A, T, time}.
"use strict";

const byId = (id) => document.getElementById(id);
const atlas = JSON.parse(byId("data").textContent);
const poseBytes = atob(atlas.poses);

function poseNumber(index) {
  const bits = poseBytes.charCodeAt(2 * index) | (poseBytes.charCodeAt(2 * index + 1) << 8);
  return ((bits << 16) >> 16) / atlas.unit;
}

/** The poses of one linkage's motion, with the first repeated at the end. */
function posesOf(linkage) {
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

/** P = A + e·T, in complex numbers. */
function carried({ A, T }, [along, across]) {
  return [A[0] + along * T[0] - across * T[1], A[1] + along * T[1] + across * T[0]];
}

/** The pose at which a list of rising marks, one for each pose, reaches a value. */
function poseAt(poses, marks, value) {
  let i = marks.findIndex((mark) => mark > value);
  if (i < 1) i = poses.length - 1;
  const share = Math.min(1, (value - marks[i - 1]) / (marks[i] - marks[i - 1] || 1));
  const mix = (name) => poses[i - 1][name].map((x, k) => x + share * (poses[i][name][k] - x));
  return { A: mix("A"), T: mix("T") };
}

/** A short row of poses for each 5° that the crank turns. */
function dashesOf(poses) {
  const travel = [0];
  for (let i = 1; i < poses.length; i++) {
    const [[x, y], [u, v]] = [poses[i - 1].A, poses[i].A];
    travel.push(travel[i - 1] + Math.abs(Math.atan2(x * v - y * u, x * u + y * v)));
  }
  return Array.from({ length: Math.round(travel.at(-1) / atlas.dash) }, (_, n) =>
    [0, 1, 2, 3, 4].map((k) => poseAt(poses, travel, (n + 0.17 * k) * atlas.dash)),
  );
}

/** The map that centres points in a box of pixels, with y upward. It has its `scale`. */
function fitted(points, width, height, margin) {
  const [xs, ys] = [0, 1].map((k) => points.map((p) => p[k]));
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
  // The floor keeps the rounding of a point that stands still from filling the box.
  const least = 1e-3 * Math.max(-left, right, -bottom, top) || 1;
  const scale = Math.min(
    (width - 2 * margin) / Math.max(right - left, least),
    (height - 2 * margin) / Math.max(top - bottom, least),
  );
  const place = ([x, y]) => [
    width / 2 + scale * (x - (left + right) / 2),
    height / 2 - scale * (y - (bottom + top) / 2),
  ];
  return Object.assign(place, { scale });
}

/** An SVG path through pixels. */
function pathThrough(pixels) {
  const short = (x) => Math.round(100 * x) / 100;
  return "M" + pixels.map(([x, y]) => `${short(x)} ${short(y)}`).join("L");
}

const rounded = (x, digits) => Number(x.toPrecision(digits));
const figure = (x) => String(rounded(x, 4)).replace("-", "−");
const capital = (words) => words[0].toUpperCase() + words.slice(1);

/** An element with properties and children. Text always goes in as text. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}
