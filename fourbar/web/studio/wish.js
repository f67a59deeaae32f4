// What the user asks of a linkage, on the canvas: a path or some poses, and regions. Here are the
// tools that draw them, their handles, and the fields of the one that is selected.

/** @import { Point } from "../position.js" */
/** @import { Drag } from "./canvas.js" */
/** @import { Child } from "./nodes.js" */
/** @import { BodyPose, Region, Waypoint, Wish } from "./work.js" */
import { couplerPoint } from "../position.js";
import {
  area,
  arrow,
  beside,
  fit,
  handle,
  isInView,
  line,
  placedAt,
  tidy,
  view,
} from "./canvas.js";
import { button, degrees, field, fields, row, section, together } from "./controls.js";
import { h } from "./nodes.js";
import { pathOfStroke } from "./stroke.js";
import {
  angleOf,
  between,
  boundsOf,
  boxOf,
  DEGREE,
  distance,
  indexOfLeast,
  inFrame,
  minus,
  nearestOnSegment,
  plus,
  polar,
  toStep,
} from "./vectors.js";
import { change, redraw, tell, ui, undo, work } from "./work.js";

/**
 * Each tool's name, its advice, and the kinds of wish that it serves. The tools after "pan" draw
 * the regions of that role.
 * @type {Record<string, [name: string, advice: string, kind?: string]>}
 */
export const TOOLS = {
  pen: ["Path", "Draw the path freehand, or click in its points.", "path"],
  pose: ["Pose", "Press where the body is to be, and pull the way that it faces.", "poses"],
  pan: ["Pan", "Drag the canvas. The wheel or two fingers zoom."],
  body: ["Body", "Drag a box round the body, where it is in its first pose.", "poses"],
  pins: [
    "Pins",
    "Drag a box on the first pose, where the links may be pinned to the body.",
    "poses",
  ],
  obstacle: ["Obstacle", "Drag a box that the body must stay out of.", "poses"],
  pivots: ["Pivots", "Drag a box in which both fixed pivots must lie."],
  envelope: ["Envelope", "Drag a box that all the links must stay inside."],
  keep_out: ["Keep out", "Drag a box that no link may enter."],
};
/** The regions that the body carries. They are kept in its own frame. */
export const CARRIED = ["body", "pins"];
/** @type {Record<string, number[]>} Boxes often share corners, so each role is named at its own. */
const CAPTIONS = {
  pivots: [3, 6, 15],
  pins: [0, 10, -3],
  envelope: [3, 0, -6],
  body: [2, -8, -6],
  obstacle: [1, -6, -6],
  keep_out: [1, -6, -6],
};
const MOST_HANDLES = 120;
const AXIS = 44; // A pose's arrow, in pixels.

/** The tool in hand, what is selected, and the stroke under the pen. */
export const hand = {
  tool: "pen",
  /** @type {{ list: "points" | "poses" | "regions", index: number } | null} */
  selected: null,
  /** @type {Point[]} */
  stroke: [],
  movingPoint: false,
  /** Whether the user chose a design, which later searches should then stay close to. */
  picked: false,
};

/** Begin afresh, with the tool that draws the target itself. */
export const emptyHand = () => Object.assign(hand, { tool: "pen", selected: null, picked: false });

/** @param {string} tool */
export const serves = (tool) => [undefined, work().wish.kind].includes(TOOLS[tool][2]);
export const toolInHand = () =>
  serves(hand.tool) ? hand.tool : work().wish.kind === "path" ? "pen" : "pose";

/** @type {(changes: Partial<Wish>, gesture?: string) => void} */
export function setWish(changes, gesture) {
  change({ wish: { ...work().wish, ...changes } }, gesture);
  ui.following = true;
}

/**
 * Change or remove one entry of a list.
 * @type {(list: "points" | "poses" | "regions", index: number, changes: object | null, gesture?: string) => void}
 */
function edit(list, index, changes, gesture) {
  const entries = work().wish[list].flatMap((x, i) =>
    i !== index ? [x] : changes ? [{ ...x, ...changes }] : [],
  );
  if (!changes) hand.selected = null;
  setWish({ [list]: entries }, gesture);
}

/** @type {(list: "points" | "poses" | "regions", index: number) => () => void} */
const selecting = (list, index) => () => {
  hand.selected = { list, index };
  redraw();
};

/** @param {BodyPose} pose */
const frameOf = (pose) => ({ A: pose.at, T: polar(pose.degrees * DEGREE) });

/** The frame in which a role's regions are kept and drawn.
 * @param {string} role */
function homeOf(role) {
  const first = CARRIED.includes(role) && work().wish.poses[0];
  return frameOf(first || { at: [0, 0], degrees: 0 });
}

/** @type {(region: Region, frame?: import("./vectors.js").Frame) => Point[][]} */
export const ringsOf = ({ role, rings }, frame = homeOf(role)) =>
  rings.map((ring) => ring.map((x) => couplerPoint(frame, x)));

/** @returns {Waypoint} */
const waypoint = (/** @type {Point} */ at) => ({ at: tidy(at), tolerance: null, degrees: null });

/** A click adds a point: on a side of the path if it hits one, and else at the end.
 * @param {Point} at */
function addPoint(at) {
  const { points, closed } = work().wish;
  const sides = points.slice(0, closed ? undefined : -1).map((from, i) => {
    const to = points[(i + 1) % points.length];
    return distance(at, nearestOnSegment(from.at, to.at, at)) * view().scale;
  });
  const side = indexOfLeast(sides, (x) => x);
  const index = sides[side] < 8 ? side + 1 : points.length;
  // A stray click must not put a spike in a finished drawing.
  if (points.length > 12 && work().wish.fit === "outline" && sides[side] >= 8) {
    hand.selected = null;
    return;
  }
  setWish({ points: [...points.slice(0, index), waypoint(at), ...points.slice(index)] });
  hand.selected = { list: "points", index };
}

/** @type {(from: Point) => Drag} */
function pen(from) {
  hand.stroke = [from];
  const cancel = () => Object.assign(hand, { stroke: [] });
  return {
    move(to) {
      hand.stroke = [...hand.stroke, to];
    },
    cancel,
    end(moved) {
      const { stroke } = hand;
      cancel();
      if (!moved || distance(...boundsOf(stroke)) * view().scale < 20) return addPoint(from);
      const replaces = work().wish.points.length > 0;
      const { points, closed } = pathOfStroke(stroke, 1 / view().scale);
      Object.assign(hand, { selected: null, picked: false });
      setWish({ points: points.map(waypoint), closed, fit: "outline" });
      if (replaces)
        tell({ text: "The new path has replaced the old one.", action: ["Undo", undo] });
    },
  };
}

/** @type {(from: Point, to: Point, keys: { shiftKey: boolean }) => number} */
const facing = (from, to, keys) =>
  toStep(angleOf(minus(to, from)) / DEGREE, keys.shiftKey ? 15 : 1);

/** @type {(from: Point) => Drag} */
function placePose(from) {
  const { poses } = work().wish;
  const at = tidy(from);
  const place = (/** @type {number} */ degrees) => {
    setWish({ poses: [...poses, { at, degrees }] }, "pose");
    hand.selected = { list: "poses", index: poses.length };
  };
  return {
    move: (to, keys) => place(facing(at, to, keys)),
    end: (moved) => moved || place(poses.at(-1)?.degrees ?? 0),
  };
}

/** @type {(role: string, from: Point) => Drag} */
function drawBox(role, from) {
  const { regions, poses } = work().wish;
  // There can be many obstacles, but a new box for anything else replaces the old one.
  const others = regions.filter((x) => x.role !== role || ["keep_out", "obstacle"].includes(role));
  return {
    move(to, keys) {
      // A body that is drawn first brings its first pose with it.
      const first = poses[0] ?? { at: tidy(between(from, to)), degrees: 0 };
      const frame = CARRIED.includes(role) ? frameOf(first) : homeOf(role);
      const [a, b] = [from, to].map((x) => tidy(inFrame(frame, x), keys));
      if (a[0] === b[0] || a[1] === b[1]) return;
      const placed = CARRIED.includes(role) && !poses.length ? [first] : poses;
      setWish({ regions: [...others, { role, rings: [boxOf(a, b)] }], poses: placed }, "box");
      hand.selected = { list: "regions", index: others.length };
    },
    end(moved) {
      if (!moved) hand.selected = null;
    },
  };
}

export function tool() {
  const name = toolInHand();
  if (name === "pan") return null;
  return { pen, pose: placePose }[name] ?? ((/** @type {Point} */ from) => drawBox(name, from));
}

/**
 * Stretch a region to new bounds. Gives a complaint if they have no room between them.
 * @type {(index: number, bounds: Point[], gesture?: string) => string | void}
 */
function stretch(index, [a, b], gesture) {
  const { rings } = work().wish.regions[index];
  const [low, high] = boundsOf(rings[0]);
  if (!(a[0] < b[0] && a[1] < b[1])) return "The box must end beyond where it starts.";
  /** @type {(point: Point, k: number) => number} */
  const moved = (point, k) => a[k] + (b[k] - a[k]) * ((point[k] - low[k]) / (high[k] - low[k]));
  edit(
    "regions",
    index,
    { rings: rings.map((ring) => ring.map((x) => [moved(x, 0), moved(x, 1)])) },
    gesture,
  );
}

/** @type {(list: string, index: number) => string} */
const chosen = (list, index) =>
  hand.selected?.list === list && hand.selected.index === index ? "selected" : "";

/** @type {(at: Point, words: string, x?: number, y?: number) => Child} */
const caption = (at, words, x = 9, y = -9) =>
  h("text.caption", { transform: placedAt(at), x, y }, words);

/**
 * The regions and the target, under the linkage.
 * @param {string[]} blamed The roles whose regions are to be marked as the limit to relax.
 */
export function wishPicture(blamed) {
  const { kind, points, closed, poses, regions, tolerance } = work().wish;
  const bodies = regions.filter((x) => x.role === "body");
  return [
    regions.map((region) => {
      if (!serves(region.role)) return null;
      const rings = ringsOf(region);
      const classes = `${region.role} ${blamed.includes(region.role) ? "blamed" : ""}`;
      const [corner, x, y] = CAPTIONS[region.role] ?? [];
      const name =
        corner !== undefined &&
        caption(boxOf(...boundsOf(rings[0]))[corner], TOOLS[region.role][0], x, y);
      return h("g.region", { class: classes }, area("inside", rings), name);
    }),
    kind === "poses"
      ? poses.map((pose, i) => [
          i > 0 &&
            h(
              "g.region.body",
              {},
              bodies.map((x) => area("inside", ringsOf(x, frameOf(pose)))),
            ),
          arrow("target", pose.at, tipOf(pose)),
          caption(pose.at, String(i + 1), -16, 16),
        ])
      : [
          targetLine(points, closed),
          points.slice(0, 10 * MOST_HANDLES).map((point) => {
            const r = (point.tolerance ?? tolerance ?? 0) * view().scale;
            return [
              r > 0 && h("circle.allowance", { r, transform: placedAt(point.at) }),
              point.degrees !== null &&
                points.length < 40 &&
                h("g", { transform: placedAt(point.at) }, beside(point.at, degrees(point.degrees))),
            ];
          }),
        ],
    hand.stroke.length > 1 && line("stroke", hand.stroke),
  ];
}

/** The part of the wish that the other steps keep in sight: the target, and what is in the way. */
export function wishReminder() {
  const { kind, closed, poses, regions } = work().wish;
  const solids = regions.filter((x) => serves(x.role) && ["obstacle", "keep_out"].includes(x.role));
  return [
    solids.map((x) => h("g.region", { class: x.role }, area("inside", ringsOf(x)))),
    kind === "poses"
      ? poses.map((pose) => arrow("target", pose.at, tipOf(pose)))
      : targetLine(work().wish.points, closed),
  ];
}

/** @type {(points: Waypoint[], closed: boolean) => Child} */
const targetLine = (points, closed) =>
  line(
    "target",
    [...points, ...(closed && points.length > 2 ? [points[0]] : [])].map((x) => x.at),
  );

/** @param {BodyPose} pose */
const tipOf = (pose) => plus(pose.at, polar(pose.degrees * DEGREE, AXIS / view().scale));

/** @type {(list: "points" | "poses", index: number) => () => Drag} */
const moving = (list, index) => () => {
  hand.movingPoint = true;
  const end = () => Object.assign(hand, { movingPoint: false });
  return {
    move: (to, keys) => edit(list, index, { at: tidy(to, keys) }, "move"),
    end,
    cancel: end,
  };
};

/**
 * Their handles, over it.
 * @param {number[]} missed The points or poses that the design misses.
 */
export function wishHandles(missed) {
  const { kind, points, poses, regions } = work().wish;
  /** @type {(list: "points" | "poses" | "regions", i: number, classes: string) => any} */
  const common = (list, i, classes) => ({
    classes: `${classes} ${chosen(list, i)} ${list !== "regions" && missed.includes(i) ? "missed" : ""}`,
    radius: 4.5,
    select: selecting(list, i),
    remove: () => edit(list, i, null),
  });
  const every = Math.ceil(points.length / MOST_HANDLES);
  return [
    regions.map(
      ({ role, rings }, i) =>
        serves(role) &&
        boundsOf(rings[0]).map((corner, k, [low, high]) =>
          handle({
            ...common("regions", i, `corner ${role}`),
            label: `${TOOLS[role][0]} box ${i + 1}, ${k ? "upper right" : "lower left"}`,
            at: couplerPoint(homeOf(role), corner),
            start: () => ({
              move(to, keys) {
                const moved = tidy(inFrame(homeOf(role), to), keys);
                stretch(i, k ? [low, moved] : [moved, high], "corner");
              },
            }),
          }),
        ),
    ),
    kind === "poses"
      ? poses.map((pose, i) => [
          handle({
            ...common("poses", i, "tip"),
            label: `The angle of pose ${i + 1}`,
            at: tipOf(pose),
            start: () => ({
              move: (to, keys) => edit("poses", i, { degrees: facing(pose.at, to, keys) }, "turn"),
            }),
          }),
          handle({
            ...common("poses", i, "waypoint"),
            label: `Pose ${i + 1}`,
            at: pose.at,
            start: moving("poses", i),
          }),
        ])
      : points.map(
          ({ at }, i) =>
            i % every === 0 &&
            handle({
              ...common("points", i, i ? "waypoint" : "waypoint first"),
              radius: points.length > 40 ? 2.5 : 4.5,
              label: `Point ${i + 1}`,
              at,
              start: moving("points", i),
            }),
        ),
  ];
}

/** The fields of what is selected. */
export function selectionFields() {
  const { list, index } = hand.selected ?? { list: "points", index: -1 };
  const { kind, tolerance } = work().wish;
  const entry = work().wish[list][index];
  if (!entry || ("role" in entry ? !serves(entry.role) : (list === "poses") !== (kind === "poses")))
    return null;
  const key = `${list} ${index}`;
  const remove = row(button("Remove", () => edit(list, index, null)));
  /** What is typed may land anywhere, so the view follows it.
   * @type {(values: Record<string, number>, set: (values: number[]) => string | void) => Child} */
  const place = (values, set) =>
    together(
      values,
      (typed) => {
        const fault = set(typed);
        if (!isInView(wishExtent())) fit(wishExtent());
        return fault;
      },
      { key },
    );
  if ("role" in entry) {
    const [low, high] = boundsOf(entry.rings[0]);
    const sides = place(
      { "x from": low[0], "x to": high[0], "y from": low[1], "y to": high[1] },
      ([left, right, bottom, top]) =>
        stretch(index, [
          [left, bottom],
          [right, top],
        ]),
    );
    const where = CARRIED.includes(entry.role) ? ", in the body's own frame" : "";
    return section(`${TOOLS[entry.role][0]}${where}`, fields(sides), remove);
  }
  const set = (/** @type {string} */ name) => (/** @type {any} */ value) =>
    edit(list, index, { [name]: value });
  const own =
    list === "points"
      ? [
          field("Its tolerance", entry.tolerance ?? null, set("tolerance"), {
            key,
            positive: true,
            empty: String(tolerance ?? "none"),
          }),
          field("Crank angle", entry.degrees, set("degrees"), { key, unit: "°", empty: "any" }),
        ]
      : field("Angle", entry.degrees, set("degrees"), { key, unit: "°" });
  const name = list === "poses" ? "Pose" : "Point";
  return section(
    `${name} ${index + 1}`,
    fields(place({ x: entry.at[0], y: entry.at[1] }, set("at")), own),
    remove,
  );
}

/** Everything of the wish that is on the canvas. */
export function wishExtent() {
  const { kind, points, poses, regions } = work().wish;
  const shown = regions.filter((x) => serves(x.role));
  const carried = kind === "poses" ? shown.filter((x) => x.role === "body") : [];
  return [
    ...(kind === "poses" ? poses : points).map((x) => x.at),
    ...shown.flatMap((x) => ringsOf(x)[0]),
    ...carried.flatMap((x) => poses.flatMap((pose) => ringsOf(x, frameOf(pose))[0])),
  ];
}
