// Build: the real parts, moving in their layers, and the files to make them from.

/** @import { Point } from "../position.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
import { locate } from "../circuits.js";
import { rounded } from "../elements.js";
import { couplerPoint } from "../position.js";
import { area, grabbing, line, mark } from "./canvas.js";
import {
  answer,
  button,
  field,
  fields,
  figures,
  hint,
  icon,
  length,
  overlay,
  section,
  sentence,
} from "./controls.js";
import { setting } from "./design.js";
import { download, writing } from "./files.js";
import { byHand, reach, turnTo, usedFields } from "./linkage.js";
import { framesOf, run } from "./motion.js";
import { h } from "./nodes.js";
import { ask } from "./server.js";
import { boundsOf, DEGREE, distance, indexOfLeast, minus, plus } from "./vectors.js";
import { change, work } from "./work.js";

const FILES = {
  "parts.dxf": "DXF to cut",
  "parts.svg": "SVG to cut",
  "parts.stl": "STL to print",
  "assembly.pdf": "Assembly sheet",
  "linkage.gif": "Animated GIF",
  "linkage.toml": "Linkage file",
};
/** @type {Record<string, string>} The pins in the order of the side view. */
const PINS = { A0: "A₀", A: "A", B: "B", B0: "B₀" };
const CROSS = "M0-11l12 20h-24z";

const parts = () => ask("parts", { ...run().asked, unit: work().unit, build: work().build });

/** The layers seen from the side, with the linkage laid out in a line from A0 to B0.
 * @param {any} made */
function sideView({ layers, pins }) {
  const levels = Object.values(layers);
  const [top, bottom] = [Math.max(...levels), Math.min(...levels)];
  const x = (/** @type {string} */ pin) => 30 + 84 * Object.keys(PINS).indexOf(pin);
  const y = (/** @type {string} */ link) => 24 + 20 * (top - layers[link]);
  const ends = {
    ground: ["A0", "B0"],
    crank: ["A0", "A"],
    coupler: ["A", "B"],
    rocker: ["B", "B0"],
  };
  const words = Object.keys(ends)
    .map((link) => `${link} ${layers[link]}`)
    .join(", ");
  return h(
    "svg.stack",
    {
      viewBox: `0 0 312 ${20 * (top - bottom) + 36}`,
      role: "img",
      "aria-label": `Layers: ${words}`,
    },
    Object.entries(ends).map(([link, [from, to]]) => [
      h("rect", {
        class: link,
        x: x(from) - 12,
        y: y(link) - 8,
        width: x(to) - x(from) + 24,
        height: 16,
        rx: 3,
      }),
      h("text", { x: (x(from) + x(to)) / 2, y: y(link) + 4 }, link),
    ]),
    Object.entries(PINS).map(([pin, name]) => {
      const heights = pins[pin].links.map(y);
      return [
        h("path", { d: `M${x(pin)} ${Math.min(...heights) - 8}V${Math.max(...heights) + 8}` }),
        h("text", { x: x(pin), y: Math.min(...heights) - 13 }, name),
      ];
    }),
  );
}

/** Turn the crank to where a collision is deepest. Both branches may pass that angle.
 * @param {{ crank_angle: number, point: Point }} problem */
function showCollision({ crank_angle, point }) {
  const { loop, curve, jointsAt } = run();
  const passes = [1, -1]
    .map((sign) => locate(loop, { theta: crank_angle * DEGREE, sign }))
    .filter((x) => x.curve === curve);
  const gap = (/** @type {number} */ t) =>
    Math.min(...Object.values(jointsAt(t)).map((x) => distance(x, point)));
  turnTo(passes[indexOfLeast(passes, ({ t }) => gap(t))].t);
}

/** @param {any} made */
const verdict = (made) => [
  made.problems.length
    ? made.problems.map((/** @type {any} */ problem) =>
        h(
          "p.problem",
          {},
          sentence(problem.text),
          problem.kind === "collision" &&
            button("Show me", () => showCollision(problem), { class: "plain" }),
        ),
      )
    : h("p.good", {}, "The parts clear each other all through the motion."),
  sideView(made),
  figures({
    "Least clearance": made.clearance > 0 && length(rounded(made.clearance, 3)),
    "Pins' lengths": `${Object.keys(PINS)
      .map((pin) => rounded(made.pins[pin].length, 4))
      .join(", ")} ${work().unit}`,
  }),
  made.notes.map((/** @type {string} */ x) => hint(sentence(x))),
];

function panel() {
  const { build } = work();
  const made = parts();
  /** @type {(label: string, name: string, options: object) => Child} */
  const size = (label, name, options) =>
    field(label, build[name], (x) => change({ build: { ...build, [name]: x } }), {
      blamed: made.error?.parameter === name,
      ...options,
    });
  /** @param {string} name */
  const suggested = (name) => ({
    positive: true,
    empty: made.value && !made.stale ? `auto: ${made.value[name]}` : "auto",
  });
  return [
    section(
      "Parts",
      fields(
        size("Link width", "link_width", suggested("link_width")),
        size("Holes", "hole", suggested("hole")),
        size("Thickness", "thickness", { positive: true }),
        size("Kerf", "kerf", { least: 0 }),
        usedFields(),
      ),
    ),
    section("Layers", answer("parts", made, verdict)),
    section(
      "Download",
      h(
        "div.downloads",
        {},
        Object.entries(FILES).map(([name, words], i) =>
          button(
            [icon("download"), writing.has(name) ? "Writing…" : words],
            () => writing.has(name) || download(name),
            {
              key: name,
              class: !i && "primary",
            },
          ),
        ),
      ),
    ),
  ];
}

/** @param {Joints} joints */
function picture(joints) {
  const frames = framesOf(joints);
  return [
    setting(joints),
    overlay("parts", parts(), ({ outlines, layers, problems }) => [
      Object.keys(outlines)
        .sort((a, b) => layers[a] - layers[b])
        .map((link) => {
          const rings = outlines[link].map((/** @type {Point[]} */ ring) =>
            ring.map((x) => couplerPoint(frames[link], x)),
          );
          const grip = link !== "ground" && {
            class: "grip",
            onpointerdown: grabbing((from) => byHand(link, from)),
          };
          return area(`part.${link}`, rings, { key: link, ...grip });
        }),
      problems.map((/** @type {any} */ { kind, names, point }) => {
        if (!point) return null;
        const collides = kind === "collision";
        return mark(
          "clash",
          collides ? point : couplerPoint(frames[names[0]], point),
          collides ? "collision" : `thin ${kind}`,
          CROSS,
        );
      }),
    ]),
    line("curve.unused", run().path),
  ];
}

/** The joints' reach, and the parts' width round that. */
function extent() {
  const [low, high] = boundsOf(reach());
  const rim = (work().build.link_width ?? 0.08 * distance(low, high)) / 2;
  return [minus(low, [rim, rim]), plus(high, [rim, rim])];
}

export const build = { title: "Build", panel, picture, extent };
