// The same work at another size, or in another unit of length.

/** @import { Linkage, Work } from "./work.js" */
import { start } from "./work.js";

/** @type {(value: any, factor: number) => any} Every number in a value, multiplied. */
function multiplied(value, factor) {
  if (typeof value === "number") return Number((value * factor).toPrecision(15));
  if (Array.isArray(value)) return value.map((x) => multiplied(x, factor));
  return value && scaled(value, factor, Object.keys(value));
}

/**
 * A copy with some of its entries multiplied.
 * @template {object} Thing
 * @param {Thing} thing
 * @param {number} factor
 * @param {string[]} keys
 * @returns {Thing}
 */
function scaled(thing, factor, keys) {
  const entries = Object.entries(thing).map(([key, x]) => [
    key,
    keys.includes(key) ? multiplied(x, factor) : x,
  ]);
  return Object.fromEntries(entries);
}

/** @type {(linkage: Linkage, factor: number) => Linkage} Scaled about A0. */
export const scaledLinkage = (linkage, factor) =>
  scaled(linkage, factor, ["ground", "crank", "coupler", "rocker", "point"]);

/** @type {(work: Work, unit: string) => Work} */
export function inUnit(work, unit) {
  if (unit === work.unit) return work;
  const k = start.millimetres[work.unit] / start.millimetres[unit];
  const { linkage, wish, load, build, photo } = work;
  const masses = Object.entries(load.masses).map(([link, x]) => [
    link,
    scaled(scaled(x, k, ["center"]), k * k, ["inertia"]),
  ]);
  /** @param {any} x */
  const spring = (x) => scaled(scaled(x, k, ["length"]), 1 / k, ["stiffness", "damping"]);
  return {
    ...work,
    unit,
    linkage: scaled(scaledLinkage(linkage, k), k, ["origin"]),
    wish: {
      ...scaled(wish, k, ["max_length", "tolerance"]),
      points: wish.points.map((x) => scaled(x, k, ["at", "tolerance"])),
      poses: wish.poses.map((x) => scaled(x, k, ["at", "tolerance"])),
      regions: wish.regions.map((x) => scaled(x, k, ["rings"])),
    },
    load: {
      ...scaled(load, k, ["points", "length", "play"]),
      masses: Object.fromEntries(masses),
      loads: load.loads.map((x) => (x.type === "spring" ? spring(x) : x)),
    },
    build: multiplied(build, k),
    photo: photo && scaled(photo, k, ["corner", "width", "height"]),
  };
}
