// From a linkage's points to the pixels of an SVG.

/** @import { Point } from "./position.js" */
/** @typedef {{ scale: number, toPixel: (point: Point) => Point }} View */

/**
 * The view that centres points in a box of pixels, as large as they fit, with y upward.
 * @param {Point[]} points
 * @param {number} width
 * @param {number} height
 * @param {number} margin
 * @returns {View}
 */
export function fitView(points, width, height, margin) {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
  // A point that stands still wobbles by rounding. A least size keeps that from filling the box.
  const least = 1e-3 * Math.max(-left, right, -bottom, top) || 1;
  const scale = Math.min(
    (width - 2 * margin) / Math.max(right - left, least),
    (height - 2 * margin) / Math.max(top - bottom, least),
  );
  return {
    scale,
    toPixel: ([x, y]) => [
      width / 2 + scale * (x - (left + right) / 2),
      height / 2 - scale * (y - (bottom + top) / 2),
    ],
  };
}

/**
 * The `d` of an SVG path through points, to a hundredth of a pixel.
 * @param {Point[]} points
 * @param {View} view
 */
export function pathThrough(points, view) {
  const pixels = points.map((point) => view.toPixel(point).map((x) => Math.round(100 * x) / 100));
  return `M${pixels.map((pixel) => pixel.join(" ")).join("L")}`;
}
