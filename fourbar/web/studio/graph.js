// A graph against the crank's angle. Its cursor is the crank: dragging either moves both.

/** @import { Child } from "./nodes.js" */
import { TURN, wrapped } from "../circuits.js";
import { figure } from "../elements.js";
import { turnTo } from "./linkage.js";
import { now } from "./motion.js";
import { h } from "./nodes.js";
import { indexOfLeast, multiples, roundStep, thinned } from "./vectors.js";
import { ui } from "./work.js";

/**
 * @typedef {object} Trace One line of a graph.
 * @property {string} name
 * @property {string} color A class of the style sheet.
 * @property {(number | null)[]} values A null is unbounded.
 * @property {number | null} [exact] The value at the cursor, if it is known better than by a sample.
 */

/** With room to spare, graphs lie under the canvas. Otherwise they are in the panel. */
export const roomy = matchMedia("(width >= 1100px) and (height >= 640px)");

const [WIDTH, HEIGHT] = [312, 124];
const [LEFT, RIGHT, TOP, BOTTOM] = [40, WIDTH - 12, 8, HEIGHT - 20];

/**
 * The sample that is nearest to the time that is shown.
 * @param {number[]} times
 */
export function sampleNow(times) {
  const time = now();
  return indexOfLeast(times, (t) => Math.abs(wrapped(t - time + Math.PI) - Math.PI));
}

/**
 * The lowest and highest value to show. Where values run off to infinity, most of them.
 * @param {Trace[]} traces
 */
function rangeOf(traces) {
  const all = traces.flatMap((x) => x.values);
  const sorted = Float64Array.from(all.filter((x) => x !== null)).sort();
  const skipped = sorted.length < all.length ? Math.floor(0.08 * sorted.length) : 0;
  const [low, high] = [sorted[skipped] ?? 0, sorted[sorted.length - 1 - skipped] ?? 0];
  const room = Math.max(0.06 * (high - low), 1e-3 * Math.abs(high));
  // Less than this is rounding's noise, as in a parallelogram's accelerations.
  return room < 1e-11 ? [-1.2, 1.2] : [low - room, high + room];
}

/** @type {WeakMap<object, ReturnType<typeof chartOf>>} Each chart, under its first trace's values. */
const charts = new WeakMap();

/**
 * A graph's scales, and all of it that stands still while the crank turns.
 * @param {number[]} angles
 * @param {Trace[]} traces
 */
function chartOf(angles, traces) {
  const [first, last] = [Math.min(...angles), Math.max(...angles)];
  const [low, high] = rangeOf(traces);
  /** @param {number} angle */
  const x = (angle) => LEFT + ((RIGHT - LEFT) * (angle - first)) / (last - first || 1);
  /** @param {number} value */
  const y = (value) =>
    Math.max(
      -HEIGHT,
      Math.min(2 * HEIGHT, BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low)),
    );
  /** @param {Trace} trace */
  const path = ({ values }) =>
    thinned(values.map((value, i) => (value === null ? null : [x(angles[i]), y(value)]))).map(
      (pixel, i, all) =>
        pixel ? `${all[i - 1] ? "L" : "M"}${pixel[0].toFixed(1)} ${pixel[1].toFixed(1)}` : "",
    );
  const turns = [1, 2, 5, 10, 15, 30, 45, 90, 180].find((step) => 5 * step > last - first) ?? 360;
  const axes = [
    multiples(low, high, roundStep((high - low) / 4.5)).map((value) => [
      h("path.rule", { class: value === 0 && "zero", d: `M${LEFT} ${y(value)}H${RIGHT}` }),
      h("text.value", { x: LEFT - 5, y: y(value) + 3.5 }, figure(value)),
    ]),
    multiples(first, last + 1e-3, turns).map((angle) =>
      h("text", { x: x(angle), y: HEIGHT - 5 }, `${figure(angle)}°`),
    ),
  ];
  const lines = traces.map((trace) =>
    h("path.trace", { class: trace.color, d: path(trace).join("") }),
  );
  return { x, y, span: high - low, axes, lines };
}

/**
 * @param {object} graph
 * @param {string} graph.title
 * @param {string} graph.unit
 * @param {string} [graph.remark]
 * @param {number[]} graph.times The motion's parameter at each sample.
 * @param {number[]} graph.angles The crank's angle at each, in degrees.
 * @param {Trace[]} graph.traces
 * @returns {Child}
 */
export function graph({ title, unit, remark, times, angles, traces }) {
  const chart = charts.get(traces[0].values) ?? chartOf(angles, traces);
  charts.set(traces[0].values, chart);
  const { x, y, span, axes, lines } = chart;
  const at = sampleNow(times);
  // A rocking crank's way back may have no samples.
  const isSampled = Math.abs(wrapped(times[at] - now() + Math.PI) - Math.PI) < 0.1;

  /** @param {PointerEvent & { currentTarget: Element }} event */
  function scrub(event) {
    if (!event.buttons) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const box = event.currentTarget.getBoundingClientRect();
    const scale = Math.min(box.width / WIDTH, box.height / HEIGHT);
    const wanted = WIDTH / 2 + (event.clientX - box.left - box.width / 2) / scale;
    // A rocking crank passes each angle twice. Stay on the pass that is shown.
    const away = (/** @type {number} */ i) => Math.abs(times[i] - times[at]) / TURN;
    turnTo(times[indexOfLeast(angles, (angle, i) => Math.abs(x(angle) - wanted) + 8 * away(i))]);
  }

  /** @param {Trace} trace */
  const reading = ({ exact, values }) => {
    const value = exact === undefined ? values[at] : exact;
    if (!isSampled) return "–";
    if (value === null) return "unbounded";
    const number = figure(Math.abs(value) < 1e-9 * span ? 0 : value);
    // At rest, the nearest sample stands in until the position's own figure comes.
    const about = exact === undefined && !ui.playing ? "≈ " : "";
    return `${about}${number}${unit === "°" ? "" : " "}${unit}`;
  };

  return h(
    "figure.graph",
    { key: title },
    h("h3", {}, `${title} (${unit}) `, h("span", {}, remark)),
    h(
      "svg",
      {
        viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
        role: "img",
        "aria-label": `${title} in ${unit}, against the crank's angle`,
        onpointerdown: scrub,
        onpointermove: scrub,
      },
      axes,
      h(
        "svg",
        { y: TOP, height: BOTTOM - TOP, viewBox: `0 ${TOP} ${WIDTH} ${BOTTOM - TOP}` },
        lines,
        h("path.cursor", { d: `M${x(angles[at])} ${TOP}V${BOTTOM}` }),
        traces.map(({ color, values: { [at]: value } }) =>
          value === null || !isSampled
            ? null
            : h("circle.dot", { class: color, r: 3, cx: x(angles[at]), cy: y(value) }),
        ),
      ),
    ),
    h(
      "figcaption",
      {},
      traces.map((trace) =>
        h("span.key", { class: trace.color }, `${trace.name} `, h("b", {}, reading(trace))),
      ),
    ),
  );
}
