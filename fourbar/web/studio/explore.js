// Explore: change the linkage by hand, and see what the theory says of it.

/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
import { capital, figure } from "../elements.js";
import { fit, isInView } from "./canvas.js";
import {
  answer,
  button,
  degrees,
  field,
  fields,
  figures,
  folded,
  hint,
  length,
  remarks,
  row,
  section,
  together,
} from "./controls.js";
import { setting } from "./design.js";
import { graph, roomy } from "./graph.js";
import {
  JOINTS,
  jointHandles,
  linksPicture,
  pathPicture,
  reach,
  setLinkage,
  usedFields,
} from "./linkage.js";
import { LINKS, linkageAt, linkageThrough, play, run } from "./motion.js";
import { h } from "./nodes.js";
import {
  cycle,
  dragP,
  instant,
  OVERLAYS,
  over,
  shows,
  snapToCusp,
  theory,
  under,
} from "./overlays.js";
import { photoControls, photoHandles } from "./photo.js";
import { ask, known } from "./server.js";
import { scaledLinkage } from "./units.js";
import { roundStep, times, toStep } from "./vectors.js";
import { change, redraw, start, tell, ui, work } from "./work.js";

/** @type {Record<string, number[]>} A0, A, B, B0 and P, in millimetres. */
const CLASSICS = {
  Hoecken: [0, 0, 0, 20, 40, 50, 40, 0, 80, 80],
  Chebyshev: [0, 0, 60, 80, 20, 80, 80, 0, 40, 80],
  Watt: [0, 0, 75, 0, 75, 80, 150, 80, 75, 40],
  Roberts: [0, 0, 30, 72, 90, 72, 120, 0, 60, 0],
  Parallelogram: [0, 0, 18, 24, 98, 24, 80, 0, 58, 54],
  "Drag link": [0, 0, 0, 60, 60, 60, 35, 0, 30, 85],
};
const GRAPHS = {
  angle: ["Angles", "°"],
  velocity: ["Velocities", "rad/s"],
  acceleration: ["Accelerations", "rad/s²"],
};

/** @param {number[]} xy The x and y of A0, A, B, B0 and P. */
function throughNumbers(xy, scale = 1) {
  const [A0, A, B, B0, P] = [0, 2, 4, 6, 8].map((i) => times([xy[i], xy[i + 1]], scale));
  return linkageThrough({ A0, A, B, B0, P });
}

/** @param {string} name */
function takeClassic(name) {
  ui.following = false;
  change({
    linkage: throughNumbers(CLASSICS[name], 1 / start.millimetres[work().unit]),
    used: null,
  });
  fit(reach());
}

/** Take a typed value, and keep the result in view.
 * @param {Partial<import("./work.js").Linkage>} changes */
function retype(changes) {
  const fault = setLinkage({ ...linkageAt(), ...changes });
  if (!isInView(reach())) fit(reach());
  return fault;
}

/** Two fields for the two parts of a point.
 * @type {(name: "point" | "origin", labels: string[]) => Child} */
const pair = (name, labels) =>
  labels.map((label, k) => {
    const [x, y] = work().linkage[name];
    return field(label, k ? y : x, (value) => retype({ [name]: k ? [x, value] : [value, y] }));
  });

/** Where each joint is, as a drawing of a real machine would give it. */
function jointFields() {
  const joints = run().jointsAt(run().drawnTime);
  const finest = roundStep(1e-12 * work().linkage.ground); // The joints that stay keep their digits.
  const names = /** @type {const} */ (["A0", "A", "B", "B0", "P"]);
  const entries = names.flatMap((name) =>
    ["x", "y"].map((axis, k) => [`${JOINTS[name][0]} ${axis}`, toStep(joints[name][k], finest)]),
  );
  return together(Object.fromEntries(entries), (xy) => {
    play(false);
    return retype(throughNumbers(xy));
  });
}

/** @type {(range: number[]) => string} */
const rangeInWords = (range) => range.map(degrees).join(" to ");

/** @param {any} found */
function verdict(found) {
  const used = run().isPart && cycle();
  const swing = found.rocker_swing;
  return [
    h(
      "div.verdicts",
      {},
      h("h2.verdict", {}, found.headline),
      hint(
        found.grashof_test.replace(/(\S+) ([<=>]) (\S+)\.$/, `$1\xa0$2\xa0$3\xa0${work().unit}.`),
      ),
      h("h2.verdict", {}, `Class ${found.soni.class}: ${found.soni.label}`),
      h("p.hint.reason", {}, found.soni.reason),
    ),
    figures({
      "Transmission angle": rangeInWords(found.transmission_range),
      "… in the turn that is used":
        used && (used.value && !used.stale ? rangeInWords(used.value.transmission_range) : "…"),
      "Rocker's swing": swing !== null && degrees(swing),
      "Time ratio": found.time_ratio !== null && figure(found.time_ratio),
      "Curve's diameter": length(found.soni.diameter),
    }),
  ];
}

function graphs() {
  const moment = instant();
  const exact = !ui.playing && !moment.stale && moment.value;
  return answer("graphs", { ...cycle(), notes: [] }, (series) =>
    Object.entries(GRAPHS).map(([rate, [title, unit]]) =>
      graph({
        title,
        unit,
        remark: rate === "angle" ? "against the crank's" : "crank at 1 rad/s",
        times: series.time,
        angles: series.crank_angle,
        traces: ["coupler", "rocker"].map((name) => ({
          name: capital(name),
          color: name,
          values: series[name][rate],
          exact: exact ? exact[name][rate][0] : undefined,
        })),
      }),
    ),
  );
}

function snaps() {
  const moment = instant();
  const ball = !ui.playing && !moment.stale && moment.value?.balls_point;
  const toCusp = () => {
    change({});
    snapToCusp(work().linkage.point, () => tell({ text: "No point of this coupler has a cusp." }));
  };
  return row(
    button("P to a cusp", toCusp),
    button("P to Ball's point", () => retype({ point: ball.point }), {
      disabled: !ball,
      title: "Pause where the path is to be straightest.",
    }),
  );
}

function check() {
  const question = { linkage: run().asked.linkage };
  const result = known("check", question);
  const waiting = checking === JSON.stringify(question) && result.stale;
  const go = () => {
    checking = JSON.stringify(question);
    ask("check", question);
    redraw();
  };
  return [
    row(
      button(waiting ? "Checking…" : "Check against the generic solver", go, { disabled: waiting }),
    ),
    !result.stale &&
      answer("check", result, ({ ok, compared, tolerance }) =>
        h(
          ok ? "p.good" : "p.problem",
          { role: "status" },
          `${ok ? "They agree to" : "They differ by more than"} ${tolerance} in ${compared} positions.`,
        ),
      ),
  ];
}
let checking = "";

function panel() {
  const { linkage, overlays } = work();
  const otherBranch = () => {
    const { drawn } = linkageAt();
    retype({ drawn: { ...drawn, branch: drawn.branch === "open" ? "crossed" : "open" } });
  };
  const toggle = (/** @type {string} */ name) =>
    change({ overlays: shows(name) ? overlays.filter((x) => x !== name) : [...overlays, name] });
  return [
    h("section", { key: "verdict" }, answer("theory", theory(), verdict)),
    section(
      "Lengths",
      fields(
        together(
          Object.fromEntries(LINKS.map((name) => [capital(name), linkage[name]])),
          ([ground, crank, coupler, rocker]) => retype({ ground, crank, coupler, rocker }),
          { positive: true },
        ),
        pair("point", ["P along", "P across"]),
      ),
      h(
        "select.classics",
        {
          "aria-label": "Start from a classic",
          onchange: (/** @type {any} */ { target }) => {
            takeClassic(target.value);
            target.selectedIndex = 0;
          },
        },
        h("option", { disabled: true, selected: true }, "Start from a classic…"),
        Object.keys(CLASSICS).map((name) => h("option", {}, name)),
      ),
    ),
    section(
      "Show",
      h(
        "div.chips",
        {},
        Object.entries(OVERLAYS).map(([name, words]) =>
          button(words, () => toggle(name), { class: name, "aria-pressed": shows(name) }),
        ),
      ),
      shows("cognates") && remarks(instant()),
      shows("centrodes") &&
        hint("Drag P on to the moving centrode, the one that rolls, for a cusp."),
      shows("dashes") && hint("Each dash and its gap are 10° of the crank."),
    ),
    !roomy.matches && section("Against the crank's angle", graphs()),
    folded(
      "Joints",
      fields(jointFields()),
      snaps(),
      row(button("Assemble on the other branch", otherBranch)),
    ),
    folded(
      "Place, size and range",
      fields(
        pair("origin", ["Place A₀ at x", "Place A₀ at y"]),
        field("Ground's direction", linkage.degrees, (x) => retype({ degrees: x }), { unit: "°" }),
        field("Scale by", null, (x) => x && retype(scaledLinkage(linkageAt(), x)), {
          unit: "×",
          empty: "1",
          positive: true,
          key: String(linkage.ground),
        }),
        usedFields(),
      ),
    ),
    folded("Trace over a photo", photoControls()),
    h("section", { key: "check" }, check()),
  ];
}

export const explore = {
  title: "Explore",
  panel,
  strip: () => roomy.matches && h("div.readout", {}, graphs()),
  extent: reach,
  /** @param {Joints} joints */
  picture: (joints) => [
    setting(joints),
    under(joints),
    pathPicture(),
    linksPicture(joints),
    over(joints),
    photoHandles(),
    jointHandles(joints, dragP),
  ],
};
