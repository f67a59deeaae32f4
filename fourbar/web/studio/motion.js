// How the work's linkage moves: its joints at any time, the part of its motion that is used, and
// the clock that runs it.

/** @import { Point } from "../position.js" */
/** @import { Frame } from "./vectors.js" */
/** @import { Drawn, Linkage, Used } from "./work.js" */
import { afterTurn, circuitCount, locate, positionAt, rocks, TURN, wrapped } from "../circuits.js";
import { couplerPoint, loopOf } from "../position.js";
import { remembered } from "./nodes.js";
import { angleOf, DEGREE, distance, frameAlong, inFrame, minus, polar } from "./vectors.js";
import { amend, redraw, ui, work } from "./work.js";

/** @typedef {Record<"A0" | "A" | "B" | "B0" | "P", Point>} Joints */
/** @typedef {ReturnType<typeof motionOf>} Motion */
/** @typedef {{ linkage: Linkage, used: Used | null }} Running */

export const LINKS = /** @type {const} */ (["ground", "crank", "coupler", "rocker"]);
const SECONDS_A_CYCLE = 5;
const STEPS = 240;

/** @param {Linkage} linkage */
export const loopFor = (linkage) => loopOf(LINKS.map((name) => linkage[name]));

/** @param {Drawn} drawn */
export const positionOf = (drawn) => ({
  theta: drawn.crank_degrees * DEGREE,
  sign: drawn.branch === "open" ? 1 : -1,
});

/** The motion in which a linkage is drawn. Its time is the parameter t of circuits.js. */
export const motionOf = remembered((/** @type {Linkage} */ linkage) => {
  const loop = loopFor(linkage);
  const { curve, t, miss } = locate(loop, positionOf(linkage.drawn));
  const ground = { A: linkage.origin, T: polar(linkage.degrees * DEGREE) };

  /** @type {(time: number, which?: number) => Joints} */
  function jointsAt(time, which = curve) {
    const { theta, T } = positionAt(loop, which, time);
    const coupler = { A: polar(theta, linkage.crank), T };
    /** @param {Point} e */
    const onCoupler = (e) => couplerPoint(ground, couplerPoint(coupler, e));
    const [A, B, P] = [
      onCoupler([0, 0]),
      onCoupler([linkage.coupler, 0]),
      onCoupler(linkage.point),
    ];
    return { A0: linkage.origin, A, B, B0: couplerPoint(ground, [linkage.ground, 0]), P };
  }

  /** @type {(time: number) => Drawn} */
  function drawnAt(time) {
    const { theta, sign } = positionAt(loop, curve, time);
    return { crank_degrees: wrapped(theta) / DEGREE, branch: sign > 0 ? "open" : "crossed" };
  }

  /**
   * The joints from one time to another, in finer steps where the coupler whips round.
   * @type {(from: number, to: number, which?: number) => Joints[]}
   */
  function sweep(from, to, which = curve) {
    /** @type {(a: number, b: number, depth: number) => number[]} */
    const refined = (a, b, depth) =>
      depth && distance(positionAt(loop, which, a).T, positionAt(loop, which, b).T) > 0.04
        ? [...refined(a, (a + b) / 2, depth - 1), ...refined((a + b) / 2, b, depth - 1)]
        : [b];
    const step = (to - from) / STEPS;
    const times = Array.from({ length: STEPS }, (_, i) =>
      refined(from + i * step, from + (i + 1) * step, 30),
    );
    return [from, ...times.flat()].map((time) => jointsAt(time, which));
  }

  return {
    linkage,
    loop,
    curve,
    drawnTime: t,
    reachesDrawn: miss < 1e-6,
    jointsAt,
    drawnAt,
    sweep,
  };
});

/**
 * The times at which a part of a motion starts and ends, or null if the motion has no such part.
 * @type {(motion: Motion, used: Used) => [number, number] | null}
 */
export function spanOf({ loop, curve }, used) {
  const first = locate(loop, positionOf(used));
  const last = afterTurn(loop, curve, first.t, used.turn * DEGREE);
  return first.curve === curve && first.miss < 1e-6 && !last.stopped ? [first.t, last.t] : null;
}

/** A linkage's run: there and back over the part that is used, or round its whole motion. */
export const runOf = remembered((/** @type {Running} */ { linkage, used }) => {
  const motion = motionOf(linkage);
  const span = used && spanOf(motion, used);
  const [from, to] = span ?? [0, TURN];
  const swept = motion.sweep(from, to);
  const steady = rocks(motion.loop) && motion.drawnTime >= Math.PI ? TURN - 1 : 1;
  return {
    ...motion,
    isPart: Boolean(span),
    span: span || null,
    swept,
    path: swept.map(({ P }) => P),
    /** @param {number} share From 0 to 1 of the way. */
    timeAt: (share) => from + share * (to - from),
    /** @param {number} time */
    shareAt(time) {
      const fromMiddle = wrapped(time - (from + to) / 2 + Math.PI) - Math.PI;
      return Math.max(0, Math.min(1, 0.5 + fromMiddle / (to - from || 1)));
    },
    /** @param {number} phase From 0 to 1 in a cycle of the clock. */
    timeAtPhase: (phase) => from + (span ? (1 - Math.cos(TURN * phase)) / 2 : phase) * (to - from),
    /** The linkage for a question about its motion, which must not change as the crank turns. */
    asked: {
      linkage: { ...linkage, drawn: span && used ? withoutTurn(used) : motion.drawnAt(steady) },
      turn: span && used ? used.turn : null,
    },
  };
});

/** @type {(used: Used) => Drawn} */
const withoutTurn = ({ crank_degrees, branch }) => ({ crank_degrees, branch });

/** P's path over the whole drawn motion, and over the other motion if there is one. */
export const curvesOf = remembered((/** @type {Linkage} */ linkage) => {
  const { loop, curve, sweep } = motionOf(linkage);
  const order = [curve, 1 - curve].slice(0, circuitCount(loop));
  return order.map((which) => sweep(0, TURN, which).map(({ P }) => P));
});

/** The frame of each link, by its name.
 * @type {(joints: Joints) => Record<string, Frame>} */
export const framesOf = ({ A0, A, B, B0 }) => ({
  ground: frameAlong(A0, B0),
  crank: frameAlong(A0, A),
  coupler: frameAlong(A, B),
  rocker: frameAlong(B0, B),
});

/**
 * The linkage that has its joints here, as `FourBar.from_joints` gives it.
 * @type {(joints: Joints) => Linkage}
 */
export function linkageThrough(joints) {
  const { A0, A, B, B0, P } = joints;
  const { ground, coupler } = framesOf(joints);
  return {
    ground: distance(A0, B0),
    crank: distance(A0, A),
    coupler: distance(A, B),
    rocker: distance(B0, B),
    point: inFrame(coupler, P),
    origin: A0,
    degrees: angleOf(minus(B0, A0)) / DEGREE,
    drawn: {
      crank_degrees: wrapped(angleOf(inFrame(ground, A))) / DEGREE,
      branch: inFrame(frameAlong(A, B0), B)[1] >= 0 ? "open" : "crossed",
    },
  };
}

/** The work's run. It is worked out again only when the linkage or its used part changes. */
export function run() {
  const { linkage, used } = work();
  if (running?.linkage !== linkage || running.used !== used) running = { linkage, used };
  return runOf(running);
}
/** @type {Running | undefined} */
let running;

/** The time that is shown: the clock's while it plays, and else that of the drawn position. */
export const now = () => (ui.playing ? run().timeAtPhase(ui.phase) : run().drawnTime);

/** The work's linkage, drawn at a time.
 * @type {(time?: number) => Linkage} */
export const linkageAt = (time = now()) =>
  time === run().drawnTime ? work().linkage : { ...work().linkage, drawn: run().drawnAt(time) };

/** @param {boolean} playing */
export function play(playing) {
  if (playing === ui.playing) return;
  const share = run().shareAt(now());
  if (playing) ui.phase = run().isPart ? Math.acos(1 - 2 * share) / TURN : share;
  else amend({ linkage: linkageAt() });
  ui.playing = playing;
  lastTick = performance.now();
  redraw();
}

let lastTick = 0;

/** Move the clock on to this frame, and ask for the next. */
export function tick() {
  const [before, time] = [lastTick, performance.now()];
  lastTick = time;
  if (!ui.playing) return;
  const turns = rocks(run().loop) ? 1 : 3 - circuitCount(run().loop);
  const seconds = time < ui.heldUntil ? 0 : Math.min(0.1, (time - before) / 1000);
  ui.phase = (ui.phase + seconds / SECONDS_A_CYCLE / turns) % 1;
  redraw();
}
