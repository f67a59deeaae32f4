// The linkage on the canvas: its picture, and the ways to change it and to move it by hand.

/** @import { Point } from "../position.js" */
/** @import { Drag } from "./canvas.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
/** @import { Linkage } from "./work.js" */
import { afterTurn, locate, wrapped } from "../circuits.js";
import { couplerPoint } from "../position.js";
import { area, grabbing, handle, line, placedAt, tidy, view } from "./canvas.js";
import { degrees, field } from "./controls.js";
import {
  curvesOf,
  framesOf,
  LINKS,
  linkageAt,
  linkageThrough,
  loopFor,
  motionOf,
  now,
  play,
  positionOf,
  run,
  spanOf,
} from "./motion.js";
import { h } from "./nodes.js";
import { angleOf, distance, indexOfLeast, inFrame, minus, polar } from "./vectors.js";
import { amend, change, tell, ui, work } from "./work.js";

/** @type {Record<keyof Joints, [string, string]>} Each joint's letter and name. */
export const JOINTS = {
  A0: ["A₀", "The crank's pivot A₀"],
  B0: ["B₀", "The rocker's pivot B₀"],
  A: ["A", "The crank's pin A"],
  B: ["B", "The rocker's pin B"],
  P: ["P", "The coupler point P"],
};
const NAMES = /** @type {(keyof Joints)[]} */ (Object.keys(JOINTS));
const PIVOT = "M0 0l-9 16h18zM-14 16h28M-10 16l-4 5m11-5l-4 5m11-5l-4 5m11-5l-4 5";
/** @type {Record<string, (keyof Joints)[]>} The joints that each moving one has a line to. */
const NEIGHBOURS = { A: ["A0", "B", "P"], B: ["B0", "A", "P"], P: ["A", "B"] };
const OUT_OF_REACH =
  "The crank cannot reach its old angle, so it stands at the nearest dead point.";
export const SNAP = 9; // pixels

/** What to keep in view: everywhere that the joints go. */
export const reach = () => run().swept.flatMap((joints) => Object.values(joints));

/** P's path: bold where it is used. */
export const pathPicture = () => [
  run().isPart && line("curve.unused", curvesOf(work().linkage)[0]),
  line("curve", run().path),
];

/**
 * The links in one position. If they are `movable`, dragging one of them moves the linkage.
 * @type {(joints: Joints, movable?: boolean) => Child}
 */
export function linksPicture(joints, movable = true) {
  const { A0, A, B, B0, P } = joints;
  /** @param {string} link */
  const grip = (link) =>
    movable ? { class: "grip", onpointerdown: grabbing((from) => byHand(link, from)) } : {};
  /** The middle of the widest gap between the lines that meet at a joint.
   * @param {keyof Joints} name */
  function clearSide(name) {
    const lines = NEIGHBOURS[name].map((x) => minus(joints[x], joints[name]));
    const ways = lines.filter((x) => Math.hypot(...x) * view().scale > 1).map(angleOf);
    const gaps = ways.map((from) => Math.min(...ways.map((to) => wrapped(to - from - 1e-6))));
    const widest = indexOfLeast(gaps, (gap, i) => 0.01 * i - gap); // A tie must not flicker.
    return ways.length ? ways[widest] + gaps[widest] / 2 : 0;
  }
  /** @param {keyof Joints} name */
  const letter = (name) => {
    const pin =
      name === "P" && NEIGHBOURS.P.find((x) => distance(joints[x], P) * view().scale < 14);
    const [x, y] = name.endsWith("0")
      ? [0, 33]
      : polar(pin ? 1 - clearSide(pin) : -clearSide(name), 19);
    return h("text.letter", { transform: placedAt(joints[name]), x, y }, JOINTS[name][0]);
  };
  return [
    line("ground-line", [A0, B0]),
    [A0, B0].map((pivot) => h("path.pivot", { d: PIVOT, transform: placedAt(pivot) })),
    area("plate", [[A, B, P]], grip("coupler")),
    line("bar.rocker", [B0, B], grip("rocker")),
    line("bar.coupler", [A, B], grip("coupler")),
    line("bar.crank", [A0, A], grip("crank")),
    NAMES.map((name) =>
      h(name === "P" ? "circle.tracer" : "circle.pin", {
        r: 4.5,
        transform: placedAt(joints[name]),
      }),
    ),
    NAMES.map(letter),
  ];
}

/**
 * Pull a point of a link: the linkage follows its own motion, as a real one would.
 * @type {(link: string, from: Point) => Drag}
 */
export function byHand(link, from) {
  play(false);
  const { loop, curve, jointsAt } = run();
  let time = now();
  const held = inFrame(framesOf(jointsAt(time))[link], from);
  return {
    move(pointer) {
      if (link === "crank") {
        const pull = angleOf(inFrame(framesOf(jointsAt(time)).crank, pointer)) - angleOf(held);
        const turned = afterTurn(loop, curve, time, wrapped(pull + Math.PI) - Math.PI);
        time = turned.t;
        if (turned.stopped)
          tell({
            text: "A dead point: the crank can turn no further. Pull the rocker to pass it.",
          });
      } else {
        /** @param {number} t */
        const gap = (t) => distance(couplerPoint(framesOf(jointsAt(t))[link], held), pointer);
        for (const step of [0.02, -0.02, 0.001, -0.001])
          while (gap(time + step) < gap(time)) time += step;
      }
      change({ linkage: linkageAt(time) }, "by hand");
    },
  };
}

/**
 * Why a linkage cannot be used, or "" if it can.
 * @param {Linkage} linkage
 */
export function faultOf(linkage) {
  const [shortest, , , longest] = [...LINKS].sort((a, b) => linkage[a] - linkage[b]);
  if (!(linkage[shortest] > 1e-9 * linkage[longest]))
    return `The ${shortest} needs a length above zero.`;
  if (linkage[longest] > 1e12 || linkage[shortest] < 1e-12)
    return "Choose a unit that suits these lengths.";
  if (loopFor(linkage).closes) return "";
  return `The links cannot close and move: the ${longest} must be shorter than the other three together.`;
}

/**
 * Make a changed linkage the work's, and say whatever that does to its motion. Gives its fault
 * in place of that, if it has one.
 * @type {(linkage: Linkage, gesture?: string) => string}
 */
export function setLinkage(linkage, gesture) {
  const fault = faultOf(linkage);
  if (fault) return fault;
  const [before, motion] = [linkageAt(), motionOf(linkage)];
  const drawn = motion.reachesDrawn ? linkage.drawn : motion.drawnAt(motion.drawnTime);
  const { used } = work();
  const keepsUsed = !used || spanOf(motion, used);
  if (!motion.reachesDrawn) {
    tell({ text: OUT_OF_REACH });
  } else if (drawn.branch !== before.drawn.branch) {
    tell({
      text: `B is on the other side of the line from A to B₀: this is the ${drawn.branch} branch.`,
    });
  } else if (!keepsUsed) {
    tell({
      text: "The crank can no longer make the turn that was used, so the whole motion is shown.",
    });
  } else if (!gesture && ui.notice?.text === OUT_OF_REACH) {
    ui.notice = null;
  }
  ui.following = false;
  change({ linkage: { ...linkage, drawn }, used: keepsUsed ? used : null }, gesture);
  if (ui.playing) ui.phase = run().isPart ? ui.phase : run().shareAt(run().drawnTime);
  return "";
}

/**
 * A handle on each joint. While one is dragged the others stay put.
 * @param {Joints} joints
 * @param {(from: Point) => Drag} dragP
 */
export function jointHandles(joints, dragP) {
  /** @type {(name: keyof Joints, from: Point) => Drag} */
  function start(name, from) {
    const wasPlaying = ui.playing;
    play(false);
    const drag = name === "P" ? dragP(from) : dragJoint(name);
    const end = (/** @type {boolean} */ moved) => {
      drag.end?.(moved);
      play(wasPlaying);
    };
    return { move: drag.move, end, cancel: () => end(false) };
  }
  return NAMES.map((name) =>
    handle({
      label: JOINTS[name][1],
      at: joints[name],
      classes: name,
      start: (from) => start(name, from),
    }),
  );
}

/** @type {(name: keyof Joints) => Drag} */
function dragJoint(name) {
  const joints = run().jointsAt(now());
  const { point, coupler } = work().linkage;
  const onPin = point[1] === 0 && (point[0] === 0 || point[0] === coupler);
  return {
    move(pointer, keys) {
      const linkage = linkageThrough({ ...joints, [name]: tidy(pointer, keys) });
      if (onPin) linkage.point = [point[0] && linkage.coupler, 0];
      const fault = setLinkage(linkage, name);
      if (fault) tell({ text: fault });
    },
  };
}

/** Show the position at a time, with the clock stopped.
 * @param {number} time */
export function turnTo(time) {
  play(false);
  amend({ linkage: linkageAt(time) });
}

/** Show the crank at an angle: on the same branch, if the motion that is shown has that.
 * @param {number} crank_degrees */
export function turnToAngle(crank_degrees) {
  const { loop, curve, drawnAt, shareAt, timeAt } = run();
  const { branch } = drawnAt(now());
  const isShown = (/** @type {number} */ t) => Math.cos(timeAt(shareAt(t)) - t) > 1 - 1e-9;
  const pass = [branch, branch === "open" ? "crossed" : "open"]
    .map((branch) => locate(loop, positionOf({ crank_degrees, branch })))
    .find((x) => x.curve === curve && x.miss < 1e-6 && isShown(x.t));
  if (!pass)
    return tell({ text: `The crank does not reach ${degrees(crank_degrees)} in this motion.` });
  turnTo(pass.t);
  const reached = drawnAt(pass.t).branch;
  if (reached !== branch) tell({ text: `The crank reaches that angle on the ${reached} branch.` });
}

/** The part of the motion that the loads and the parts are for. */
export function usedFields() {
  const { used } = work();
  /** @type {(changes: object) => string | void} */
  function set(changes) {
    const next = { ...linkageAt().drawn, turn: 0, ...used, ...changes };
    if (!next.turn) return change({ used: null });
    if (!spanOf(motionOf(work().linkage), next)) return "The crank cannot make that turn.";
    change({ used: next });
  }
  return [
    field("Crank turns by", used?.turn ?? null, (turn) => set({ turn }), {
      unit: "°",
      empty: "all",
      least: -360,
      most: 360,
    }),
    used &&
      field("Starting at", used.crank_degrees, (x) => set({ crank_degrees: x }), { unit: "°" }),
  ];
}
