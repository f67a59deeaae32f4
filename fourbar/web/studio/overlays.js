// The theory of the coupler curve, drawn over the linkage. All of it comes from the library.

/** @import { Point } from "../position.js" */
/** @import { Drag, Line } from "./canvas.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
import { TURN } from "../circuits.js";
import { couplerPoint, dashesOf } from "../position.js";
import { area, arrow, line, mark, tidy, view } from "./canvas.js";
import { overlay } from "./controls.js";
import { sampleNow } from "./graph.js";
import { SNAP, setLinkage } from "./linkage.js";
import { curvesOf, framesOf, linkageAt, motionOf, now, run } from "./motion.js";
import { h, remembered } from "./nodes.js";
import { ask, forget } from "./server.js";
import {
  DEGREE,
  distance,
  indexOfLeast,
  inFrame,
  minus,
  nearestOnSegment,
  plus,
  times,
} from "./vectors.js";
import { amend, ui, work } from "./work.js";

export const OVERLAYS = {
  other: "Other branch",
  dashes: "Speed dashes",
  velocity: "Velocities",
  double_points: "Double points",
  focal_circle: "Focal circle",
  cusps: "Cusps",
  centrodes: "Centrodes",
  inflection: "Inflection circle",
  cognates: "Cognates",
};
const DIAMOND = "M0-5.5l5.5 5.5L0 5.5-5.5 0z";
const VELOCITY_SECONDS = 0.8; // An arrow is as long as its point would go in this time.

let draggingP = false;

/** @param {string} name */
export const shows = (name) => work().overlays.includes(name);

/** The linkage's type, and its curve's class and special points. */
export const theory = () => ask("explore", { linkage: run().asked.linkage });

/** The overlays that the motion's samples have to carry. */
const extras = () => ["velocity", "centrodes", "inflection", "cognates"].filter(shows);

/** The angles and rates all through the motion. */
export const cycle = () =>
  ask("cycle", {
    linkage: run().asked.linkage,
    span: run().span,
    extras: ui.playing ? extras() : [],
  });

/** The same at the instant that is shown: exact at rest, and the nearest sample while it plays. */
export function instant() {
  if (!ui.playing)
    return { ...ask("instant", { linkage: linkageAt(), extras: extras() }), index: 0 };
  const known = cycle();
  return { ...known, index: known.value ? sampleNow(known.value.time) : 0 };
}

/** The centrodes belong to the links, so moving P does not ask for them again. */
const centrodes = () => ask("centrodes", { linkage: { ...run().asked.linkage, point: [0, 0] } });

/** @type {(points: (Point | [null, null])[]) => Line} */
const withGaps = remembered((points) => points.map((x) => (x[0] === null ? null : x)));

const dashes = remembered((/** @type {import("./work.js").Linkage} */ linkage) => {
  const poses = motionOf(linkage)
    .sweep(0, TURN)
    .map((joints) => {
      const { T } = framesOf(joints).coupler;
      return { A: minus(joints.A, linkage.origin), T };
    });
  return dashesOf(poses, 10 * DEGREE).flatMap((dash) => [
    ...dash.map((pose) => plus(linkage.origin, couplerPoint(pose, linkage.point))),
    null,
  ]);
});

/** @type {(classes: string, center: Point, radius: number | null) => Child} */
function circle(classes, center, radius) {
  const [[cx, cy], r] = [view().toPixel(center), (radius ?? Infinity) * view().scale];
  return r < 1e6 && h(`circle.${classes}`, { cx, cy, r });
}

/** @type {(classes: string, point: Point, words?: string, symbol?: string) => Child} */
const finiteMark = (classes, point, words, symbol) =>
  point[0] !== null && mark(classes, point, words, symbol);

/**
 * What lies under the links.
 * @param {Joints} joints
 */
export function under(joints) {
  const { linkage } = work();
  const moment = instant();
  const i = moment.index;
  const { coupler } = framesOf(joints);
  return [
    shows("other") && curvesOf(linkage)[1] && line("curve.other", curvesOf(linkage)[1]),
    shows("dashes") && line("dashes", dashes(linkage)),
    shows("focal_circle") &&
      overlay("focal circle", theory(), ({ focal_circle: { center, radius, foci } }) => [
        radius === null
          ? line("focal", farLine(joints.A0, joints.B0))
          : circle("focal", center, radius),
        finiteMark("focal", foci[2], "third focus"),
      ]),
    (shows("centrodes") || draggingP) &&
      overlay("centrodes", centrodes(), ({ fixed, moving }) => [
        shows("centrodes") && line("centrode.fixed", withGaps(fixed)),
        line(
          "centrode.moving",
          withGaps(moving).map((e) => e && couplerPoint(coupler, e)),
        ),
      ]),
    shows("inflection") &&
      overlay("inflection circle", moment, ({ inflection }) =>
        inflection ? circle("inflection", inflection.center[i], inflection.radius[i]) : null,
      ),
    shows("cognates") &&
      overlay("cognates", moment, ({ cognates = [] }) =>
        cognates.map((/** @type {any} */ { A0, A, B, B0, P }, /** @type {number} */ k) =>
          h(
            "g.cognate",
            { class: k ? "second" : "first" },
            area("plate", [[A[i], B[i], P[i]]]),
            line("thin", [A0, A[i], B[i], B0]),
            [A0, B0].map((pivot) => mark("small", pivot)),
          ),
        ),
      ),
  ];
}

/** @type {(a: Point, b: Point) => Point[]} */
const farLine = (a, b) => [plus(a, times(minus(a, b), 50)), plus(b, times(minus(b, a), 50))];

/**
 * What lies over them.
 * @param {Joints} joints
 */
export function over(joints) {
  const moment = instant();
  const i = moment.index;
  return [
    shows("double_points") &&
      overlay("double points", theory(), ({ double_points }) =>
        double_points.map((/** @type {any} */ { position, kind }) =>
          kind === "cusp" && shows("cusps") ? null : finiteMark("double", position, kind),
        ),
      ),
    shows("cusps") &&
      overlay("cusps", theory(), ({ cusps }) =>
        cusps.map((/** @type {any} */ x) => mark("cusp", x.position, "cusp")),
      ),
    (shows("centrodes") || shows("inflection")) &&
      overlay(
        "instant centre",
        moment,
        ({ pole }) => pole && finiteMark("pole", pole[i], "instant centre", DIAMOND),
      ),
    (shows("inflection") || draggingP) &&
      overlay(
        "Ball's point",
        moment,
        ({ balls_point: ball }) => ball && mark("ball", ball.position, "Ball's point"),
      ),
    shows("velocity") &&
      overlay("velocities", moment, ({ velocities }) =>
        /** @type {const} */ (["A", "B", "P"]).map((name) => {
          const velocity = velocities?.[name][i] ?? [null, null];
          const tip = plus(joints[name], times(velocity, VELOCITY_SECONDS));
          return velocity[0] !== null && arrow("velocity", joints[name], tip);
        }),
      ),
  ];
}

/**
 * Put P on the nearest point of the moving centrode, which the library finds exactly.
 * @param {Point} near
 * @param {() => void} [otherwise] Called if there is none.
 */
export function snapToCusp(near, otherwise) {
  const asked = { ...run().asked.linkage, point: near };
  ask("cusp", { linkage: asked }, ({ value, stale }) => {
    // An older answer is a point of the same centrode, so it will do until the latest comes.
    const same = JSON.stringify({ ...run().asked.linkage, point: near }) === JSON.stringify(asked);
    if (value?.point && same) amend({ linkage: { ...work().linkage, point: value.point } });
    else if (!stale) otherwise?.();
    if (!stale) forget("cusp");
  });
}

/** Drag P. It snaps to the pins, to Ball's point and to the moving centrode, unless Alt is held.
 * @returns {Drag} */
export function dragP() {
  const { coupler } = framesOf(run().jointsAt(now()));
  draggingP = true;
  return {
    move(pointer, keys) {
      const { linkage } = work();
      const e = inFrame(coupler, pointer);
      const isNear = (/** @type {Point} */ x) =>
        !keys.altKey && distance(x, e) * view().scale < SNAP;
      /** @type {Point[]} */
      const pins = [
        [0, 0],
        [linkage.coupler, 0],
      ];
      const special = [...pins, instant().value?.balls_point?.point].find((x) => x && isNear(x));
      const { value, stale } = centrodes();
      const foot = !stale && value && nearestOnLine(withGaps(value.moving), e);
      const onCentrode = !special && foot && isNear(foot);
      setLinkage(
        { ...linkage, point: onCentrode ? linkage.point : (special ?? tidy(e, keys)) },
        "P",
      );
      if (onCentrode) snapToCusp(foot);
      else forget("cusp");
    },
    end() {
      draggingP = false;
    },
  };
}

/** @type {(points: Line, to: Point) => Point | undefined} */
function nearestOnLine(points, to) {
  const feet = points.flatMap((point, i) => {
    const before = points[i - 1];
    return point && before ? [nearestOnSegment(before, point, to)] : [];
  });
  return feet[indexOfLeast(feet, (foot) => distance(foot, to))];
}
