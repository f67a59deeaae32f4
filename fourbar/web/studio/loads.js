// Forces, springs and torques on the links: placing them on the canvas, and their fields.
// They are kept as a linkage file keeps them, so a load acts at a point that has a name.

/** @import { Point } from "../position.js" */
/** @import { Drag } from "./canvas.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
import { capital, figure, rounded } from "../elements.js";
import { couplerPoint } from "../position.js";
import { arrow, handle, isDragging, line, placedAt, tidy, view } from "./canvas.js";
import { checkbox, dropdown, field, fields, iconButton } from "./controls.js";
import { framesOf, now, play, run } from "./motion.js";
import { h } from "./nodes.js";
import {
  distance,
  frameAlong,
  indexOfLeast,
  inFrame,
  minus,
  nearestOnSegment,
  plus,
  times,
} from "./vectors.js";
import { change, start, tell, work } from "./work.js";

/**
 * @typedef {object} Loading
 * @property {any[]} loads
 * @property {Record<string, Point>} points By names such as "coupler.F1", in that link's frame.
 * @property {Record<string, number>} rods The mass of each link as a uniform bar.
 * @property {Record<string, { mass: number, center: Point, inertia: number }>} masses Any others.
 * @property {Point} gravity
 * @property {number} rpm
 * @property {number} length The tolerance on each dimension.
 * @property {number} play
 */

const REACH = 16; // How near to a link the pointer must be, in pixels.
const ARROW = 80; // The pixels of the largest force.
let pixelsPerNewton = ARROW / 10;

/** @type {(changes: Partial<Loading>, gesture?: string) => void} */
export const setLoading = (changes, gesture) =>
  change({ load: { ...work().load, ...changes } }, gesture);

/** @type {(load: any) => string[]} The names of the points that a load acts at. */
const pointsOf = (load) => load.points ?? (load.point ? [load.point] : []);

/**
 * Put a load in the list, or take it out, and keep just the points that the loads need.
 * @type {(index: number, load: object | null, added?: Record<string, Point>, gesture?: string) => void}
 */
export function setLoad(index, load, added = {}, gesture) {
  const loads = [...work().load.loads];
  loads.splice(index, 1, ...(load ? [load] : []));
  const all = Object.entries({ ...work().load.points, ...added });
  const points = Object.fromEntries(all.filter(([name]) => loads.flatMap(pointsOf).includes(name)));
  setLoading({ loads, points }, gesture);
}

/** @type {(name: string, joints: Joints) => Point} */
function placeOf(name, joints) {
  const [link, point] = name.split(".");
  const local = work().load.points[name];
  if (!local) return joints[/** @type {keyof Joints} */ (point)];
  return link === "ground" ? local : couplerPoint(framesOf(joints)[link], local);
}

/** A new point of a link, under a name that is free.
 * @type {(link: string, at: Point) => [string, Record<string, Point>]} */
function newPoint(link, at) {
  let number = 1;
  while (`${link}.Q${number}` in work().load.points) number++;
  return [`${link}.Q${number}`, { [`${link}.Q${number}`]: tidy(at) }];
}

/**
 * The point of a moving link that is under the pointer, if any: its name, and its place if it is new.
 * @type {(at: Point, reach?: number) => [string, Record<string, Point>] | null}
 */
function pointUnder(at, reach = REACH) {
  const joints = run().jointsAt(now());
  const { A0, A, B, B0, P } = joints;
  const pixels = (/** @type {Point} */ to) => distance(at, to) * view().scale;
  const pin = ["coupler.P", "crank.A", "rocker.B"].find(
    (name) => pixels(placeOf(name, joints)) < REACH,
  );
  if (pin) return [pin, {}];
  /** @type {[string, Point, Point][]} */
  const bars = [
    ["crank", A0, A],
    ["rocker", B0, B],
    ["coupler", A, B],
    ["coupler", B, P],
    ["coupler", P, A],
  ];
  const feet = bars.map(([, from, to]) => nearestOnSegment(from, to, at));
  const sides = bars
    .slice(2)
    .map(([, from, to]) => Math.sign(inFrame(frameAlong(from, to), at)[1]));
  const onPlate = sides.every((side) => side === sides[0]);
  const nearest = indexOfLeast(feet, pixels);
  const [link, place] = onPlate ? ["coupler", at] : [bars[nearest][0], feet[nearest]];
  return pixels(place) < reach ? newPoint(link, inFrame(framesOf(joints)[link], place)) : null;
}

/** @type {(from: Point, to: Point) => Point} The force of an arrow, to two digits. */
function forceOf(from, to) {
  const force = times(minus(to, from), view().scale / pixelsPerNewton);
  const step = 10 ** Math.floor(Math.log10(Math.hypot(...force) || 1) - 1);
  return [
    rounded(Math.round(force[0] / step) * step, 3),
    rounded(Math.round(force[1] / step) * step, 3),
  ];
}

/** The arrow or the spring that is being pulled towards a link. @type {Point[]} */
let pulling = [];

/**
 * A drag from a link, or on to one, makes a force or a spring. A click on one hangs 10 N there.
 * @type {(type: string) => (from: Point) => Drag}
 */
export const loadTool = (type) => (from) => {
  const [index, atStart] = [work().load.loads.length, pointUnder(from)];
  if (atStart) play(false);
  /** @type {(on: [string, Record<string, Point>], free: Point, force: Point) => void} */
  function place([point, added], free, value) {
    if (type === "force") return setLoad(index, { type, point, value }, added, "load");
    const [anchor, fixed] = pointsOf(work().load.loads[index] ?? {}).length
      ? [work().load.loads[index].points[1], {}]
      : newPoint("ground", free);
    const joints = run().jointsAt(now());
    const end = added[point]
      ? couplerPoint(framesOf(joints)[point.split(".")[0]], added[point])
      : placeOf(point, joints);
    const stiffness = rounded(0.1 * start.millimetres[work().unit], 2);
    const spring = {
      type,
      points: [point, anchor],
      stiffness,
      length: rounded(0.8 * distance(end, free), 2),
    };
    setLoad(index, spring, { ...added, ...fixed, [anchor]: tidy(free) }, "load");
  }
  return {
    move(to) {
      play(false);
      if (atStart) place(atStart, to, forceOf(from, to));
      else pulling = [from, to];
    },
    cancel: () => (pulling = []),
    end(moved) {
      const [to, atEnd] = [pulling[1], pulling[1] && pointUnder(pulling[1])];
      pulling = [];
      if (atEnd) place(atEnd, from, forceOf(from, to));
      else if (atStart && !moved && type === "force") place(atStart, from, [0, -10]);
      else if (moved && !atStart) tell({ text: `A ${type} must start or end on a moving link.` });
    },
  };
};

/** @type {(from: Point, to: Point) => Point[]} */
function coil(from, to) {
  const [frame, span] = [frameAlong(from, to), distance(from, to)];
  const turns = Array.from({ length: 12 }, (_, i) =>
    couplerPoint(frame, [span * (0.2 + (0.6 * (i + 0.5)) / 12), (i % 2 ? 7 : -7) / view().scale]),
  );
  return [
    from,
    couplerPoint(frame, [0.2 * span, 0]),
    ...turns,
    couplerPoint(frame, [0.8 * span, 0]),
    to,
  ];
}

/** @param {Joints} joints */
export function loadsPicture(joints) {
  const { loads } = work().load;
  const largest = Math.max(
    0,
    ...loads.map((x) => (x.type === "force" ? Math.hypot(...x.value) : 0)),
  );
  if (!isDragging()) pixelsPerNewton = ARROW / (largest || 10);
  return [
    pulling.length > 0 && arrow("load", pulling[0], pulling[1]),
    loads.map((load, i) => picture(load, i, joints)),
  ];
}

/** @type {(load: any, index: number, joints: Joints) => Child} */
function picture(load, index, joints) {
  const places = pointsOf(load).map((name) => placeOf(name, joints));
  const title = `${capital(load.type)} ${index + 1}`;
  const common = { classes: "load", radius: 4.5, remove: () => setLoad(index, null) };
  const ends = pointsOf(load).map((name, k) => {
    const move = (/** @type {Point} */ to) => {
      play(false);
      const [point, added] = name.startsWith("ground.")
        ? newPoint("ground", to)
        : (pointUnder(to, Infinity) ?? []);
      const moved = load.point
        ? { point }
        : { points: k ? [load.points[0], point] : [point, load.points[1]] };
      setLoad(index, { ...load, ...moved }, added, "load");
    };
    return handle({
      ...common,
      label: `${title}, end ${k + 1}`,
      at: places[k],
      start: () => ({ move }),
    });
  });
  /** @type {(at: Point, words: string, y: number) => Child} */
  const caption = (at, words, y) => h("text.load", { transform: placedAt(at), y }, words);
  if (load.type === "force") {
    const tip = plus(places[0], times(load.value, pixelsPerNewton / view().scale));
    const move = (/** @type {Point} */ to) =>
      setLoad(index, { ...load, value: forceOf(places[0], to) }, {}, "load");
    return [
      arrow("load", places[0], tip),
      caption(
        tip,
        `${figure(rounded(Math.hypot(...load.value), 3))} N`,
        load.value[1] < 0 ? 18 : -10,
      ),
      ends,
      handle({
        ...common,
        classes: "load tip",
        label: `${title}, tip`,
        at: tip,
        start: () => ({ move }),
      }),
    ];
  }
  if (places.length)
    return [line("thin.load", load.type === "spring" ? coil(places[0], places[1]) : places), ends];
  const pivot = framesOf(joints)[load.body].A;
  const heads = load.resisting || load.value === undefined ? [1, -1] : [Math.sign(load.value)];
  const d = `M-24-14A28 28 0 0 1 24-14${heads.map((x) => `M${-24 * x}-14l${8 * x}-2m${-8 * x} 2l${x}-8`).join("")}`;
  return [
    h("path.arrow.load", { d, transform: placedAt(pivot) }),
    load.type === "torque" &&
      caption(pivot, `${figure(load.value)} N·m`, load.body === "coupler" ? -36 : 56),
  ];
}

/** The fields of each load. */
export function loadFields() {
  const { unit } = work();
  return work().load.loads.map((load, index) => {
    const key = `load ${index}`;
    const set = (/** @type {string} */ name) => (/** @type {any} */ x) =>
      setLoad(index, { ...load, [name]: x });
    const flag = (/** @type {string} */ label, /** @type {string} */ name) =>
      checkbox(label, Boolean(load[name]), set(name));
    /** @type {Record<string, () => Child>} */
    const kinds = {
      force: () => [
        fields(
          field("Along x", load.value[0], (x) => set("value")([x, load.value[1]]), {
            key,
            unit: "N",
          }),
          field("Along y", load.value[1], (y) => set("value")([load.value[0], y]), {
            key,
            unit: "N",
          }),
        ),
        flag("It turns against the motion", "resisting"),
      ],
      torque: () => [
        fields(
          field("Torque", load.value, set("value"), { key, unit: "N·m" }),
          dropdown(
            "On the",
            { crank: "crank", coupler: "coupler", rocker: "rocker" },
            load.body,
            set("body"),
          ),
        ),
        flag("It turns against the motion", "resisting"),
      ],
      spring: () => [
        fields(
          field("Stiffness", load.stiffness, set("stiffness"), {
            key,
            unit: `N/${unit}`,
            least: 0,
          }),
          field("Free length", load.length, set("length"), { key, least: 0 }),
        ),
        flag("It only pulls, as a band does", "pull_only"),
      ],
    };
    const [link, point] = (pointsOf(load).find((x) => !x.startsWith("ground.")) ?? "").split(".");
    const where = !point
      ? ""
      : ["A", "B", "P"].includes(point)
        ? ` at ${point}`
        : ` on the ${link}`;
    const title = `${capital(load.type.replace("_", " "))}${where}`;
    return h(
      "div.entry",
      { key, role: "group", "aria-label": title },
      h(
        "div.top",
        {},
        h("h3", {}, title),
        iconButton("close", `Remove: ${title}`, () => setLoad(index, null)),
      ),
      kinds[load.type]?.(),
    );
  });
}

/** @param {Joints} joints */
export const loadsExtent = (joints) =>
  work()
    .load.loads.flatMap(pointsOf)
    .map((name) => placeOf(name, joints));
