// The canvas: a true-scale grid that pans and zooms, and things on it that can be dragged by
// mouse, touch or keyboard. Everything is drawn in pixels, so lines keep their width.

/** @import { Point } from "../position.js" */
/** @import { Child, Props } from "./nodes.js" */
import { byId } from "../elements.js";
import { h, remembered } from "./nodes.js";
import {
  between,
  boundsOf,
  distance,
  minus,
  multiples,
  plus,
  roundStep,
  thinned,
  toStep,
} from "./vectors.js";
import { endGesture, redraw, ui } from "./work.js";

/**
 * @typedef {object} Drag What one gesture does.
 * @property {(point: Point, keys: { shiftKey: boolean, altKey: boolean }) => void} move
 * @property {(moved: boolean) => void} [end] `moved` is false after a mere click.
 * @property {() => void} [cancel] In place of `end`, when a second finger makes it a pinch.
 */
/** @typedef {(Point | null)[]} Line Points to join. A null lifts the pen. */

const CLICK = 4; // Pixels that a pointer may slip and still click.
const GRID = 70; // The least pixels between numbered grid lines.
const GLIDE_MS = 260;
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

export const canvas = byId("canvas", SVGSVGElement);
export const calm = matchMedia("(prefers-reduced-motion: reduce)");

const RIM = 20; // Lines are drawn to this many pixels beyond the canvas.

/**
 * @param {Point} middle The world's point in the middle of the canvas.
 * @param {number} scale Pixels to a unit of length.
 */
function viewAt(middle, scale) {
  const { width, height } = canvas.getBoundingClientRect();
  /** @type {(point: Point) => Point} */
  const toPixel = ([x, y]) => [
    width / 2 + scale * (x - middle[0]),
    height / 2 - scale * (y - middle[1]),
  ];
  /** @type {(pixel: Point) => Point} */
  const toWorld = ([u, v]) => [
    middle[0] + (u - width / 2) / scale,
    middle[1] - (v - height / 2) / scale,
  ];
  /** Which sides of the canvas a pixel is beyond, as bits. */
  const beyond = (/** @type {Point} */ [u, v]) =>
    +(u < -RIM) | (+(u > width + RIM) << 1) | (+(v < -RIM) << 2) | (+(v > height + RIM) << 3);
  const text = (/** @type {Point} */ [u, v]) =>
    `${Math.round(100 * u) / 100} ${Math.round(100 * v) / 100}`;
  const outline = remembered(
    (/** @type {Point[]} */ ring) => `M${ring.map((x) => text(toPixel(x))).join("L")}Z`,
  );
  // A line may run far out of sight. Drawing that part, above all in dashes, would be slow.
  const path = remembered((/** @type {Line} */ line) => {
    const pixels = thinned(line.map((point) => point && toPixel(point)));
    const steps = pixels.map((pixel, i) => {
      const before = pixels[i - 1];
      if (!before || !pixel || beyond(before) & beyond(pixel)) return "";
      const earlier = pixels[i - 2];
      const isJoined = earlier && !(beyond(earlier) & beyond(before));
      return `${isJoined ? "" : `M${text(before)}`}L${text(pixel)}`;
    });
    return steps.join("");
  });
  return { middle, scale, width, height, toPixel, toWorld, path, outline };
}

let current = viewAt([0, 0], 1);
let glide = 0;
export const view = () => current;

/** @type {(middle: Point, scale: number) => void} */
function look(middle, scale) {
  cancelAnimationFrame(glide);
  // Beyond these, the grid's numbers would run out of digits.
  const most = 1e9 / Math.max(1e-3, ...middle.map(Math.abs));
  current = viewAt(middle, Math.max(1e-9, Math.min(scale, most)));
  redraw();
}

/**
 * Zoom about a pixel, by default the middle one.
 * @param {number} factor
 * @param {Point} [pixel]
 */
export function zoom(factor, pixel = [current.width / 2, current.height / 2]) {
  look(between(current.toWorld(pixel), current.middle, 1 / factor), current.scale * factor);
}

/** The room in pixels that the controls leave free: left, top, right and bottom. */
function freeRoom() {
  const { width, height } = canvas.getBoundingClientRect();
  const margin = Math.min(56, width / 11);
  return [margin, margin, width - margin, Math.max(2 * margin, height - 52 - margin / 2)];
}

/**
 * Bring some points into view, as large as they fit.
 * @param {Point[]} points
 * @param {boolean} [atOnce]
 */
export function fit(points, atOnce = calm.matches) {
  if (!points.length) return;
  const [low, high] = boundsOf(points);
  const [left, top, right, bottom] = freeRoom();
  const least = 1e-3 * distance(low, high) || current.width / current.scale;
  const [wide, tall] = minus(high, low).map((x) => Math.max(x, least));
  const scale = Math.min((right - left) / wide, (bottom - top) / tall);
  const drop = (canvas.getBoundingClientRect().height - top - bottom) / 2 / scale;
  const middle = minus(between(low, high), [0, drop]);
  const [from, started] = [current, performance.now()];
  const step = () => {
    const share = atOnce ? 1 : 1 - (1 - Math.min(1, (performance.now() - started) / GLIDE_MS)) ** 3;
    look(between(from.middle, middle, share), from.scale * (scale / from.scale) ** share);
    if (share < 1) glide = requestAnimationFrame(step);
  };
  step();
}

/**
 * Whether all these points can be seen.
 * @param {Point[]} points
 */
export function isInView(points) {
  const [width, height] = [current.width, freeRoom()[3] + 20];
  return points.map(current.toPixel).every(([u, v]) => u > 0 && u < width && v > 0 && v < height);
}

/**
 * Whether these points take up less than half of the free room, both ways.
 * @param {Point[]} points
 */
export function looksSmall(points) {
  const [[low, high], [left, top, right, bottom]] = [boundsOf(points), freeRoom()];
  const [wide, tall] = minus(high, low).map((x) => 2 * x * current.scale);
  return wide < right - left && tall < bottom - top;
}

/**
 * A point with no more digits than a pixel resolves, or on the grid while Shift is held.
 * @type {(point: Point, keys?: { shiftKey: boolean }) => Point}
 */
export function tidy([x, y], keys) {
  const fine = 10 ** Math.floor(Math.log10(1 / current.scale));
  const step = keys?.shiftKey ? roundStep(GRID / current.scale) / 5 : fine;
  return [toStep(x, step), toStep(y, step)];
}

export const grid = remembered(
  (/** @type {typeof current} */ { width, height, scale, toPixel, toWorld }) => {
    const [[left, top], [right, bottom]] = [toWorld([0, 0]), toWorld([width, height])];
    const major = roundStep(GRID / scale);
    /** @type {(xs: number[], ys: number[]) => string} */
    const lines = (xs, ys) =>
      xs.map((x) => `M${Math.round(toPixel([x, 0])[0]) + 0.5} 0V${height}`).join("") +
      ys.map((y) => `M0 ${Math.round(toPixel([0, y])[1]) + 0.5}H${width}`).join("");
    const [xs, ys] = [multiples(left, right, major), multiples(bottom, top, major)];
    /** @type {(x: number, at: Point) => Child} */
    const number = (value, [x, y]) => h("text", { x, y }, String(value).replace("-", "−"));
    return [
      h("path.minor", {
        d: lines(multiples(left, right, major / 5), multiples(bottom, top, major / 5)),
      }),
      h("path.major", { d: lines(xs, ys) }),
      h("path.axes", {
        d: lines(
          xs.filter((x) => x === 0),
          ys.filter((y) => y === 0),
        ),
      }),
      // No number is cut by the edge, or half hidden by the controls.
      xs.map((x) => {
        const [u] = toPixel([x, 0]);
        return u > 44 && u + 7 * String(x).length + 6 < width && number(x, [u + 4, 14]);
      }),
      ys.map((y) => {
        const [, v] = toPixel([0, y]);
        return v > 34 && v < height - 52 && number(y, [5, v - 4]);
      }),
    ];
  },
);

/** @type {(classes: string, points: Line, props?: Props) => Child} */
export const line = (classes, points, props) =>
  h(`path.${classes}`, { d: current.path(points), ...props });

/** @type {(classes: string, rings: Point[][], props?: Props) => Child} */
export const area = (classes, rings, props) =>
  h(`path.${classes}`, { d: rings.map(current.outline).join(""), ...props });

/** @type {(point: Point) => string} */
export const placedAt = (point) => `translate(${current.toPixel(point).map((x) => x.toFixed(2))})`;

/** @type {[Point, number][]} The middle and the width of each mark's words in this frame. */
let worded = [];

/** Begin a new frame's picture. */
export function clearWords() {
  worded = [];
}

/** Words at the first corner of a point where they cover no others. With none free, no words.
 * @type {(point: Point, words: string) => Child} */
export function beside(point, words) {
  const [pixel, width] = [current.toPixel(point), 6.5 * words.length];
  /** @type {Point[]} */
  const corners = [1, -1].flatMap((side) =>
    [-8, 17].map((y) => /** @type {Point} */ ([side * (9 + width / 2), y])),
  );
  const free = corners.find((corner) =>
    worded.every(([middle, other]) => {
      const [across, down] = minus(plus(pixel, corner), middle).map(Math.abs);
      return across > (width + other) / 2 || down > 14;
    }),
  );
  if (free) worded.push([plus(pixel, free), width]);
  return (
    free &&
    h("text", { x: Math.sign(free[0]) * 9, y: free[1], "text-anchor": free[0] < 0 && "end" }, words)
  );
}

/**
 * A dot or a symbol of a fixed size, with words beside it.
 * @type {(classes: string, point: Point, words?: string, symbol?: string) => Child}
 */
export const mark = (classes, point, words, symbol) =>
  h(
    `g.mark.${classes}`,
    { transform: placedAt(point) },
    symbol ? h("path", { d: symbol }) : h("circle", { r: 4 }),
    words && beside(point, words),
  );

/** @type {(classes: string, from: Point, to: Point) => Child} */
export function arrow(classes, from, to) {
  const [[u, v], [x, y]] = [from, to].map(current.toPixel);
  const length = Math.hypot(x - u, y - v);
  const [head, turn] = [Math.min(9, length / 2), (Math.atan2(y - v, x - u) * 180) / Math.PI];
  const d = `M0 0H${length}m${-head} ${-head / 2}L${length} 0l${-head} ${head / 2}`;
  return h(`path.arrow.${classes}`, { d, transform: `translate(${u} ${v}) rotate(${turn})` });
}

/**
 * Something to drag, by the pointer or by the arrow keys.
 * @param {object} handle
 * @param {string} handle.label Its name, which is also its key.
 * @param {Point} handle.at
 * @param {string} [handle.classes]
 * @param {number} [handle.radius]
 * @param {(from: Point) => Drag} handle.start
 * @param {() => void} [handle.select]
 * @param {() => void} [handle.remove]
 */
export function handle({ label, at, classes, radius = 6, start, select, remove }) {
  return h(
    "g.handle",
    {
      key: label,
      class: classes,
      transform: placedAt(at),
      tabindex: 0,
      role: "button",
      "aria-label": label,
      "aria-describedby": "handle-help",
      onfocus: select,
      onpointerdown: grabbing(start, at),
      // A running joint is hard to catch, so it waits a moment for a pointer that comes to it.
      onpointermove: () => Object.assign(ui, { heldUntil: performance.now() + 900 }),
      onkeydown: (/** @type {KeyboardEvent} */ event) => {
        const way = ARROWS[event.key];
        if (event.key === "Delete" || event.key === "Backspace") remove?.();
        if (!way) return;
        event.preventDefault();
        ui.heldUntil = performance.now() + 900;
        const step = roundStep(GRID / current.scale) / (event.shiftKey ? 5 : 20);
        const drag = start(at);
        drag.move(plus(at, [way[0] * step, way[1] * step]), { shiftKey: false, altKey: true });
        drag.end?.(true);
        endGesture();
      },
    },
    h("circle.reach", { r: 16 }),
    h("circle.knob", { r: radius }),
  );
}

/** @type {Map<number, Point>} Where each pointer that is down was last. */
const pointers = new Map();
/** @type {{ drag: Drag, from: Point, offset: Point, moved: boolean } | null} */
let gesture = null;
/** @type {{ start: (from: Point) => Drag, at?: Point } | null} */
let grabbed = null;

export const isDragging = () => pointers.size > 0;

/**
 * The `onpointerdown` of a thing that can be dragged. With `at`, the drag moves that point of it.
 * @type {(start: (from: Point) => Drag, at?: Point) => () => void}
 */
export const grabbing = (start, at) => () => {
  grabbed ??= { start, at };
};

/** @type {(event: MouseEvent) => Point} */
export function pixelOf(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/**
 * Listen to the pointers. On the empty canvas they use the step's tool, or else they pan.
 * @param {() => ((from: Point) => Drag) | null} tool
 */
export function watchCanvas(tool) {
  canvas.onpointerdown = (event) => {
    const [pixel, start, at] = [pixelOf(event), grabbed?.start ?? tool(), grabbed?.at];
    grabbed = null;
    cancelAnimationFrame(glide);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixel);
    gesture?.drag.cancel?.();
    gesture = null;
    if (start && pointers.size === 1 && event.button === 0) {
      const from = current.toWorld(pixel);
      gesture = {
        drag: start(at ?? from),
        from: pixel,
        offset: minus(at ?? from, from),
        moved: false,
      };
    }
    redraw();
  };
  canvas.onpointermove = (event) => {
    const [before, pixel] = [pointers.get(event.pointerId), pixelOf(event)];
    if (!before) return;
    pointers.set(event.pointerId, pixel);
    if (gesture) {
      gesture.moved ||= distance(pixel, gesture.from) > CLICK;
      if (gesture.moved) gesture.drag.move(plus(current.toWorld(pixel), gesture.offset), event);
      return redraw();
    }
    // With two fingers, the point under the other one stays where it is.
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other)
      zoom((distance(pixel, other) || 1) / (distance(before, other) || 1), between(before, other));
    const pull = minus(current.toWorld(pixel), current.toWorld(before));
    look(between(current.middle, minus(current.middle, pull), other ? 0.5 : 1), current.scale);
  };
  canvas.onlostpointercapture = (event) => {
    if (event.target !== canvas) return; // A finger is first captured by the thing that it touches.
    pointers.delete(event.pointerId);
    gesture?.drag.end?.(gesture.moved);
    gesture = null;
    endGesture();
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
      zoom(Math.exp(-Math.max(-150, Math.min(150, pixels)) / 600), pixelOf(event));
    },
    { passive: false },
  );
  // The top left corner stays put when the canvas changes size, and so does all that is drawn.
  new ResizeObserver(() => {
    const { width, height } = canvas.getBoundingClientRect();
    if (width !== current.width) look(current.middle, current.scale);
    else if (height !== current.height)
      look(current.toWorld([width / 2, height / 2]), current.scale);
  }).observe(canvas);
}
