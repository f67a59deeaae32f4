// Design: search for linkages that meet the wish, and show them running as they are found.

/** @import { Point } from "../position.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Known } from "./server.js" */
/** @import { Linkage, Used, Wish } from "./work.js" */
import { fitView, pathThrough } from "../drawing.js";
import { figure, rounded } from "../elements.js";
import { area, fit, handle, isDragging, isInView, line } from "./canvas.js";
import {
  button,
  checkbox,
  degrees,
  dropdown,
  field,
  fields,
  hint,
  overlay,
  remarks,
  row,
  section,
  segments,
  sentence,
  toolbar,
} from "./controls.js";
import { importFile } from "./files.js";
import { linksPicture, pathPicture, reach } from "./linkage.js";
import { framesOf, LINKS, runOf } from "./motion.js";
import { h, remembered } from "./nodes.js";
import { ask, forget, known, link } from "./server.js";
import { angleOf, boundsOf, DEGREE, distance, indexOfLeast, polar } from "./vectors.js";
import {
  emptyHand,
  hand,
  ringsOf,
  selectionFields,
  serves,
  setWish,
  TOOLS,
  tool,
  toolInHand,
  wishExtent,
  wishHandles,
  wishPicture,
  wishReminder,
} from "./wish.js";
import { amend, change, redraw, ui, work } from "./work.js";

/**
 * @typedef {object} Design What studio/jobs.py says of a design.
 * @property {Linkage} linkage
 * @property {Used | null} used
 * @property {number} max_error
 * @property {number | null} stray
 * @property {number} min_transmission_angle
 * @property {number} size
 * @property {number | null} sensitivity
 * @property {boolean} within_tolerance Whether there is one, and it is met.
 * @property {number | null} body_angle
 * @property {number[]} missed
 * @property {number} targets How many points or poses there are.
 * @property {string[]} defects
 * @property {string} relation "cognate" or "mirror", if it is that of the design `related_to`.
 * @property {number | null} related_to
 * @property {string[]} [broken] The limits that it breaks, if the user chose its pivots.
 */

const PREFER = {
  accuracy: "Accuracy",
  size: "Small size",
  transmission: "Transmission",
  robustness: "Robustness",
};
const FITS = { outline: "Whole outline", points: "Points only" };
/** @type {Record<string, string>} What each of a card's figures means. */
const MEANINGS = {
  error: "The most by which P misses a point or a pose",
  stray: "The furthest that P wanders from your path",
  transmission: "The least transmission angle: 90° is best, and near 0° it jams",
  size: "How large the space is that it sweeps",
  sensitivity: "How many times it magnifies errors in its links",
};
/** @type {Record<string, string>} The region behind each of the library's parameters. */
const ROLES = {
  crank_pivot: "pivots",
  rocker_pivot: "pivots",
  crank_pin: "pins",
  rocker_pin: "pins",
  obstacles: "obstacle",
};
const [CARD_WIDTH, CARD_HEIGHT] = [104, 96];

/** The designs in the strip, the wish that they answer, and whether they were only refined. */
let found = { designs: /** @type {Design[]} */ ([]), wish: "", refined: false };

const textOf = remembered((/** @type {Wish} */ wish) => JSON.stringify(wish));
const isStale = () => found.wish !== textOf(work().wish);

/** What is still missing before a search can start, or "". */
function lacking() {
  const { kind, points, poses } = work().wish;
  const [count, least] = kind === "path" ? [points.length, 3] : [poses.length, 2];
  if (count >= least) return "";
  if (kind === "poses")
    return count
      ? "Place a second pose, or more."
      : "Place the body in two poses or more, and linkages that carry it appear here.";
  if (count) return `Click in ${count === 1 ? "two more points" : "one more point"} at least.`;
  return "Draw a path on the canvas, and linkages that follow it appear here.";
}

/** While a point is dragged, the designs that were there are refined in place of a new search. */
const refining = remembered((/** @type {Wish} */ wish) => ({
  wish,
  start: found.designs.map((x) => x.linkage),
}));

const following = remembered((/** @type {Wish} */ wish) => ({ wish, linkage: work().linkage }));

/** @param {Known} answer */
function follow({ value }) {
  const [design] = value?.designs ?? [];
  if (design && hand.movingPoint) amend({ linkage: design.linkage, used: design.used });
}

/** Ask for the designs that the wish needs now. */
export function search() {
  const { wish, step } = work();
  if (lacking()) {
    for (const job of ["search", "refine", "follow"]) forget(job);
    found = { designs: [], wish: "", refined: false };
  } else if (!isDragging()) {
    if (step === "design" || ui.following) ask("search", { wish }, (x) => take(x, false));
  } else if (hand.movingPoint && wish.kind === "path" && found.designs.length && isStale()) {
    forget("search");
    // The linkage on the canvas keeps up with the pointer. The others come whenever it has.
    const isBehind = ui.following && ask("follow", following(wish), follow).stale;
    if (!isBehind) ask("refine", refining(wish), (x) => take(x, true));
  }
}

/** @type {(a: Linkage, b: Linkage) => number} */
const difference = (a, b) =>
  LINKS.reduce(
    (sum, x) => sum + Math.abs(a[x] - b[x]),
    distance(a.origin, b.origin) + distance(a.point, b.point),
  ) +
  a.ground * Math.abs(a.degrees - b.degrees) * DEGREE;

/** @type {(answer: Known, refined: boolean) => void} */
function take({ value, asked, done, stale, error }, refined) {
  const wish = JSON.stringify(asked.wish);
  if (error && !refined) found = { designs: [], wish, refined };
  // A search's first finds are rougher than designs that were refined for the same wish.
  const isWorse = found.wish === wish && (refined ? !found.refined : found.refined && !done);
  if (!value?.designs.length || isWorse || (stale && !hand.movingPoint)) return;
  found = { designs: value.designs, wish, refined };
  if (!ui.following || stale) return;
  const staysClose = refined || hand.picked;
  const index = staysClose
    ? indexOfLeast(found.designs, (x) => difference(x.linkage, work().linkage))
    : 0;
  const { linkage, used } = found.designs[index];
  amend({ linkage, used });
  // Someone who has zoomed in on a part of the wish is left there.
  if (done && !refined && isInView(wishExtent())) keepInView();
}

function keepInView() {
  if (!isDragging() && !isInView(reach())) fit(extent());
}

/** The design that the work's linkage is, if it is one. */
const chosenDesign = () => found.designs.find((x) => difference(x.linkage, work().linkage) === 0);
const extent = () => [...wishExtent(), ...(ui.following && isStale() ? [] : reach())];
const outcome = () => known("search", { wish: work().wish });

/** A design's small picture: what stands still in it, and how to draw the rest. */
const thumbnail = remembered((/** @type {Design} */ design) => {
  const run = runOf(design);
  const view = fitView(
    run.swept.flatMap((x) => Object.values(x)),
    CARD_WIDTH,
    CARD_HEIGHT,
    5,
  );
  return { run, view, curve: pathThrough(run.path, view) };
});

/** @type {(design: Design, index: number) => import("./nodes.js").Child} */
function card(design, index) {
  const { run, view, curve } = thumbnail(design);
  const { A0, A, B, B0, P } = run.jointsAt(ui.playing ? run.timeAtPhase(ui.phase) : run.drawnTime);
  const path = (/** @type {string} */ classes, /** @type {Point[]} */ ...points) =>
    h(`path.${classes}`, { d: pathThrough(points, view) });
  const short = (/** @type {number} */ x) => `${figure(rounded(x, 3))} ${work().unit}`;
  const facts = {
    error: short(design.max_error),
    stray: design.stray !== null && short(design.stray),
    transmission: degrees(Math.round(design.min_transmission_angle)),
    size: short(design.size),
    sensitivity:
      work().wish.prefer === "robustness" &&
      design.sensitivity !== null &&
      `${rounded(design.sensitivity, 3)} ×`,
  };
  const faults = [
    ...design.defects.map((x) => `${x} defect`),
    ...(design.broken?.length ? ["breaks a limit"] : []),
    ...(design.missed.length ? [`misses ${design.missed.length} of ${design.targets}`] : []),
  ];
  const kin = design.related_to !== null && `${design.relation} of ${design.related_to + 1}`;
  const remark = design.broken
    ? h("em", {}, "your pivots")
    : kin
      ? h("em", {}, kin)
      : design.within_tolerance && h("em.met", {}, "in tolerance");
  const pick = () => {
    hand.picked = true;
    change({ linkage: design.linkage, used: design.used });
    keepInView();
  };
  return h(
    "button.card",
    { type: "button", key: index, "aria-pressed": design === chosenDesign(), onclick: pick },
    h(
      "svg",
      { viewBox: `0 0 ${CARD_WIDTH} ${CARD_HEIGHT}`, "aria-hidden": true },
      h("path.curve", { d: curve }),
      path("plate", A, P, B),
      path("bar.rocker", B0, B),
      path("bar.coupler", A, B),
      path("bar.crank", A0, A),
      [A0, B0].map((pivot) => path("stud", pivot, pivot)),
    ),
    h(
      "span.facts",
      {},
      h(
        "span.name",
        {},
        h("b", {}, `Design ${index + 1}`),
        " ",
        faults.length ? h("em.bad", {}, faults[0]) : remark,
      ),
      Object.entries(facts).map(
        ([name, x]) =>
          x && h("span", { "data-fact": name, title: MEANINGS[name] }, `${name} `, h("b", {}, x)),
      ),
    ),
  );
}

function strip() {
  const { error, done } = outcome();
  const waiting =
    link.compiling && work().wish.kind === "path"
      ? "The search is getting ready. After installing, it is compiled for this computer once, which takes up to half a minute. Explore works meanwhile."
      : "Searching…";
  const busy = !lacking() && !done && link.state === "open";
  const words =
    lacking() ||
    (error
      ? sentence(error.message)
      : link.state === "lost"
        ? "The search needs the server."
        : waiting);
  return h(
    "div.cards",
    {
      role: "group",
      "aria-label": "Designs",
      "aria-busy": busy,
      class: isStale() && found.designs.length && "stale",
    },
    found.designs.length && !error
      ? found.designs.map(card)
      : h(error ? "p.empty.bad" : "p.empty", { role: "status" }, words),
  );
}

function limits() {
  const { wish } = work();
  const blamed = outcome().error?.parameter;
  /** @type {(label: string, name: "tolerance" | "angle_tolerance" | "max_length" | "min_transmission_angle", options: object) => any} */
  const limit = (label, name, options) =>
    field(label, wish[name], (x) => setWish({ [name]: x }), {
      blamed: blamed === name,
      ...options,
    });
  const isPath = wish.kind === "path";
  return section(
    "Limits",
    isPath &&
      checkbox(
        "The path is closed",
        wish.closed,
        (closed) => setWish({ closed }),
        blamed === "closed",
      ),
    checkbox(
      "A motor turns the crank fully",
      wish.full_turn,
      (full_turn) => setWish({ full_turn }),
      blamed === "full_turn",
    ),
    fields(
      limit("Least transmission", "min_transmission_angle", { unit: "°", least: 0, most: 89 }),
      limit("Longest link", "max_length", { empty: "any", positive: true }),
      limit("Tolerance", "tolerance", { empty: "none", positive: true }),
      isPath
        ? dropdown("Follow", FITS, wish.fit, (x) => setWish({ fit: x }))
        : limit("Angle's tolerance", "angle_tolerance", {
            unit: "°",
            empty: "none",
            positive: true,
          }),
      dropdown("Prefer", PREFER, wish.prefer, (prefer) => setWish({ prefer })),
    ),
  );
}

function panel() {
  const { wish } = work();
  const { notes, done } = outcome();
  const takeTool = (/** @type {string} */ name) => {
    Object.assign(hand, { tool: name, selected: null });
    redraw();
  };
  const takeKind = (/** @type {string} */ kind) => {
    if (kind === wish.kind) return;
    emptyHand();
    setWish({ kind, full_turn: kind === "path" });
  };
  const drawsRegion = !["pen", "pose", "pan"].includes(toolInHand());
  // Importing and clearing are both of what the tool in hand draws.
  const list = drawsRegion ? "regions" : wish.kind === "path" ? "points" : "poses";
  const left = drawsRegion ? wish.regions.filter((x) => x.role !== toolInHand()) : [];
  const clear = () => setWish({ [list]: left });
  return [
    h(
      "section",
      {},
      segments(
        "What the linkage is to do",
        { path: "Follow a path", poses: "Carry a body" },
        wish.kind,
        takeKind,
      ),
      toolbar(
        Object.fromEntries(
          Object.keys(TOOLS)
            .filter(serves)
            .map((x) => [x, TOOLS[x][0]]),
        ),
        toolInHand(),
        takeTool,
      ),
      hint(TOOLS[toolInHand()][1], hasCurves() && " Drag either pivot along Burmester's curve."),
      row(
        button(
          `Import ${drawsRegion ? "an outline" : wish.kind === "path" ? "a path" : "poses"}…`,
          () => importFile(() => fit(extent())),
        ),
        button("Clear", clear, { disabled: left.length === wish[list].length }),
      ),
      chosenDesign()?.broken?.map((x) => h("p.problem", {}, `These pivots break ${x}.`)),
      remarks({ notes, stale: !done }),
      done &&
        !notes.length &&
        isFarOff() &&
        h(
          "p.note",
          {},
          "No design comes close. Relax a limit, or simplify the path: a four-bar draws smooth curves with few bends.",
        ),
    ),
    selectionFields(),
    limits(),
  ];
}

/** Whether even the best design misses by a tenth of the path's size, with no leave to. */
function isFarOff() {
  const { kind, points } = work().wish;
  if (kind !== "path" || lacking() || !found.designs.length) return false;
  const size = distance(...boundsOf(points.map((x) => x.at)));
  return found.designs.every((x) => !x.within_tolerance && x.max_error > size / 10);
}

const hasCurves = () => work().wish.kind === "poses" && work().wish.poses.length === 4;

/** With four poses, each fixed pivot can be anywhere on the centre-point curve.
 * @param {Joints} joints */
function burmester(joints) {
  /** @param {"A0" | "B0"} name */
  const slide = (name) => () => {
    const { A0, B0 } = joints;
    return {
      move(/** @type {Point} */ to) {
        change({}, "slide");
        Object.assign(ui, { following: false });
        const pivots = name === "A0" ? [to, B0] : [A0, to];
        ask("slide", { wish: work().wish, pivots }, ({ value, asked }) => {
          if (!value || JSON.stringify(asked.wish) !== textOf(work().wish)) return;
          const [own] = value.designs;
          const others = found.designs.filter((x) => !x.broken && !isStale());
          found = { designs: [own, ...others], wish: textOf(work().wish), refined: false };
          amend({ linkage: own.linkage, used: own.used });
        });
      },
    };
  };
  return [
    overlay("Burmester's curve", ask("burmester", { wish: work().wish }), ({ centers }) =>
      centers.map((/** @type {Point[]} */ x) => line("burmester", x)),
    ),
    /** @type {const} */ (["A0", "B0"]).map((name) =>
      handle({ label: `Slide the pivot ${name}`, at: joints[name], start: slide(name) }),
    ),
  ];
}

/** The body, where the design is carrying it now.
 * @type {(joints: Joints, angle: number) => import("./nodes.js").Child} */
function carriedBody(joints, angle) {
  const frame = { A: joints.P, T: polar(angleOf(framesOf(joints).coupler.T) + angle * DEGREE) };
  return work().wish.regions.map((x) => x.role === "body" && area("carried", ringsOf(x, frame)));
}

/** What the linkage was designed for, faintly, under it in the other steps.
 * @param {Joints} joints */
export function setting(joints) {
  const angle = chosenDesign()?.body_angle ?? null;
  return h("g.setting", {}, wishReminder(), angle !== null && carriedBody(joints, angle));
}

export const design = {
  title: "Design",
  panel,
  strip,
  tool,
  extent,
  /** @param {Joints} joints */
  picture(joints) {
    const [chosen, parameter] = [chosenDesign(), outcome().error?.parameter ?? ""];
    const isCurrent = chosen && !hand.stroke.length;
    return [
      wishPicture([ROLES[parameter] ?? parameter]),
      h(
        "g.untouchable",
        { class: !isCurrent && "faint" },
        chosen && chosen.body_angle !== null && carriedBody(joints, chosen.body_angle),
        pathPicture(),
        linksPicture(joints, false),
      ),
      wishHandles(chosen && !isStale() ? chosen.missed : []),
      hasCurves() && burmester(joints),
    ];
  },
};
