// The dialog in which one linkage runs, and its coupler point can be moved.

/** @import { View } from "../drawing.js" */
/** @import { Point } from "../position.js" */
import { fitView, pathThrough } from "../drawing.js";
import { byId, element, figure, input, make, rounded } from "../elements.js";
import { couplerPoint, dashesOf, poseAt } from "../position.js";
import { address, amend, visit } from "./address.js";
import { atlas, curveNumbered, pairs, posesOf, stretchWords } from "./data.js";
import { asksFor } from "./filters.js";
import { markPaths } from "./marks.js";

const SECONDS_A_CYCLE = 5;
/** @type {Point} */
const ORIGIN = [0, 0];
// How far the names of A₀, B₀, A, B and P stand from them, in pixels.
const NAME_SHIFTS = { x: [-27, 13, -20, 10, -4], y: [6, 6, -8, -8, -14] };
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const OWN_POINT = {
  label: "Your own point",
  color: "var(--ink)",
  about:
    "This curve has no class or marks here: the command below finds them. The grey curve is the atlas's.",
};

export const viewer = byId("viewer", HTMLDialogElement);
const atlasTitle = document.title;
const drawing = byId("drawing", SVGSVGElement);
const handle = byId("point", SVGCircleElement);
const pointFields = [input("along"), input("across")];

const clock = { time: 0.15, playing: false, frame: 0 }; // The time runs from 0 to 1 in a cycle.
let shown = curveToShow(0);
/** @type {View} */
let view;

/**
 * A curve of the atlas with its motion. Its coupler point `e` is the user's to move, and
 * `known` is the curve of the atlas that this then traces, or −1 if it traces none of them.
 * @param {number} index
 */
function curveToShow(index) {
  const linkage = atlas.owner[index];
  const poses = posesOf(linkage);
  const [times, dashes] = [poses.map((pose) => pose.time), dashesOf(poses, atlas.dash)];
  const [lengths, e] = [atlas.lengths[linkage], atlas.point[index]];
  return { index, known: index, linkage, lengths, e, poses, times, dashes };
}

/** @param {Point} e */
const curveOf = (e) => shown.poses.map((pose) => couplerPoint(pose, e));
const poseNow = () => poseAt(shown.poses, shown.times, clock.time);
const isMoved = () => shown.e.some((x, k) => x !== atlas.point[shown.index][k]);

/**
 * Open the dialog on a curve of the atlas.
 * @param {number} index
 * @param {Point} [e] Where P has been moved to.
 */
export function showCurve(index, e = atlas.point[index]) {
  shown = { ...curveToShow(index), e };
  if (!viewer.open) {
    input("with-arc").checked ||= asksFor("arc");
    viewer.showModal();
    play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }
  describe();
  refit();
}

/** @type {(id: string, ...lines: Point[][]) => void} */
const draw = (id, ...lines) =>
  byId(id, SVGPathElement).setAttribute("d", lines.map((x) => pathThrough(x, view)).join(""));

/** Fit the whole motion into the drawing. */
function refit() {
  const [ground, , coupler] = shown.lengths;
  /** @type {Point[]} */
  const pivots = [ORIGIN, [ground, 0]];
  const reach = [pivots, curveOf(ORIGIN), curveOf([coupler, 0]), curveOf(shown.e)].flat();
  const { width, height } = drawing.getBoundingClientRect();
  view = fitView(reach, width, height, 30);
  draw("ground", pivots);
  const brackets = pivots.map((pivot) => `M${view.toPixel(pivot)}l-9 15h18zm-14 15h28`);
  byId("pivots", SVGPathElement).setAttribute("d", brackets.join(""));
  drawCurves();
}

function drawCurves() {
  draw("original", ...(isMoved() ? [curveOf(atlas.point[shown.index])] : []));
  draw("curve", curveOf(shown.e));
  draw("dashes", ...shown.dashes.map((dash) => dash.map((pose) => couplerPoint(pose, shown.e))));
  const { known } = shown;
  const paths = known < 0 ? {} : markPaths(known, view, 8, input("with-arc").checked);
  for (const path of drawing.querySelectorAll("[data-mark]")) {
    path.setAttribute("d", paths[path.getAttribute("class") ?? ""] ?? "");
  }
  for (const item of element("legend").querySelectorAll("span")) {
    item.hidden = !paths[item.dataset.mark ?? ""];
  }
  element("arc-choice").hidden = !atlas.traits.arc_length[known];
  drawLinks();
}

function drawLinks() {
  const [ground, , coupler] = shown.lengths;
  const pose = poseNow();
  /** @type {Point[]} */
  const [A0, B0, A] = [ORIGIN, [ground, 0], pose.A];
  const [B, P] = [couplerPoint(pose, [coupler, 0]), couplerPoint(pose, shown.e)];
  draw("crank", [A0, A]);
  draw("coupler", [A, B]);
  draw("rocker", [B0, B]);
  draw("plate", [A, P, B]);
  // A line of no length, with round ends, is a dot.
  for (const id of ["pin-rims", "pins"]) draw(id, ...[A0, B0, A, B].map((pin) => [pin, pin]));
  const [x, y] = view.toPixel(P);
  handle.setAttribute("cx", `${x}`);
  handle.setAttribute("cy", `${y}`);
  const names = byId("names", SVGGElement).children;
  [A0, B0, A, B, P].map(view.toPixel).forEach(([u, v], i) => {
    names[i].setAttribute(
      "transform",
      `translate(${u + NAME_SHIFTS.x[i]} ${v + NAME_SHIFTS.y[i]})`,
    );
  });
  const degrees = Math.round((Math.atan2(A[1], A[0]) * 180) / Math.PI + 360) % 360;
  element("angle").textContent = `crank ${degrees}°`;
  input("time").valueAsNumber = 360 * clock.time;
}

/**
 * Put P at (along, across).
 * @param {Point} e
 * @param {HTMLInputElement} [typing] The field that is being typed in, which keeps its text.
 */
function movePoint(e, typing) {
  shown.e = e;
  // The first move is a step that Back undoes.
  (address().has("point") ? amend : visit)({ point: isMoved() ? String(e) : null });
  describe(typing);
  drawCurves();
}

/** @param {HTMLInputElement} [typing] */
function describe(typing) {
  const { lengths, e } = shown;
  const known = curveNumbered([...lengths, ...e]);
  shown.known = known;
  pointFields.forEach((field, k) => {
    if (field !== typing) field.value = String(rounded(e[k], 6));
  });
  byId("restore", HTMLButtonElement).disabled = !isMoved();
  // These keep every digit, since rounding P would blunt a cusp.
  const call = `fb.FourBar(${lengths.join(", ")}, point=(${e.join(", ")}))`;
  element("python").textContent = `import fourbar as fb\nlinkage = ${call}`;
  element("command").textContent = `fourbar analyze ${lengths.join(" ")} --point ${e.join(" ")}`;
  element("copied").textContent = "";
  if (atlas.studio !== null) {
    const href = `${atlas.studio}#linkage=${[...lengths, ...e]}`;
    element("onward").replaceChildren(make("a", { href }, "Open in the studio"));
  }

  const soni = atlas.soni[known];
  const { label, color, about } = atlas.classes[soni - 1] ?? OWN_POINT;
  viewer.style.setProperty("--hue", color);
  element("name").textContent = known < 0 ? label : `Class ${soni}: ${label}`;
  element("about").textContent = about;
  const [Ground, Crank, Coupler, Rocker] = lengths.map(figure);
  document.title = `${lengths.map(figure).join(" · ")}, P ${e.map(figure).join(", ")} – ${atlasTitle}`;
  const radius = atlas.traits.arc_radius[known];
  const [center] = radius ? pairs(atlas.marks.centers[known]) : [];
  const facts = {
    Ground,
    Crank,
    Coupler,
    Rocker,
    Kind: atlas.kind[shown.linkage],
    "Worst transmission": `${atlas.transmission[shown.linkage].toFixed(1)}°`,
    "Straight stretch": known < 0 ? "not measured" : stretchWords(known, "straight"),
    "Circular stretch": known < 0 ? "not measured" : stretchWords(known, "arc"),
    "Its radius": radius ? figure(radius) : "–",
    "Its centre, from A₀": center ? center.map(figure).join(", ") : "–",
  };
  const rows = Object.entries(facts).map(([name, x]) => [make("dt", {}, name), make("dd", {}, x)]);
  element("figures").replaceChildren(...rows.flat());
}

/** @param {boolean} playing */
function play(playing) {
  clock.playing = playing;
  element("play").textContent = playing ? "Pause" : "Run";
  cancelAnimationFrame(clock.frame);
  /** @type {number | undefined} */
  let before;
  /** @param {number} now In milliseconds. */
  const step = (now) => {
    clock.time = (clock.time + (now - (before ?? now)) / 1000 / SECONDS_A_CYCLE) % 1;
    before = now;
    drawLinks();
    clock.frame = requestAnimationFrame(step);
  };
  if (playing) clock.frame = requestAnimationFrame(step);
}

// P follows the pointer from wherever that goes down: a running point is hard to catch.
drawing.addEventListener("pointerdown", (down) => {
  if (down.button || !down.isPrimary) return;
  const [{ e }, { playing }, { scale }, { T }] = [shown, clock, view, poseNow()];
  const decimals = Math.max(0, Math.min(100, Math.ceil(Math.log10(scale)))); // To about a pixel.
  play(false);
  drawing.setPointerCapture(down.pointerId);
  drawing.onpointermove = (move) => {
    const [right, up] = [move.clientX - down.clientX, down.clientY - move.clientY];
    const onlyAClick = shown.e === e && Math.hypot(right, up) < 3;
    if (move.pointerId !== down.pointerId || onlyAClick) return;
    // Multiplying by T's conjugate turns the pull into the coupler's frame.
    const [along, across] = couplerPoint({ A: e, T: [T[0], -T[1]] }, [right / scale, up / scale]);
    movePoint([Number(along.toFixed(decimals)), Number(across.toFixed(decimals))]);
  };
  drawing.onlostpointercapture = () => {
    drawing.onpointermove = null;
    refit();
    play(playing && viewer.open);
  };
});

handle.addEventListener("keydown", (event) => {
  const way = ARROWS[event.key];
  if (!way) return;
  event.preventDefault();
  const step = (event.shiftKey ? 0.25 : 0.05) * shown.lengths[1];
  /** @param {number} x */
  const tidy = (x) => (Math.abs(x) < 1e-9 * step ? 0 : rounded(x, 13));
  movePoint([tidy(shown.e[0] + step * way[0]), tidy(shown.e[1] + step * way[1])]);
  refit();
});

pointFields.forEach((field, k) => {
  field.addEventListener("input", () => {
    const value = field.valueAsNumber;
    if (Number.isNaN(value) || Math.abs(value) > 1e40) return;
    movePoint(k === 0 ? [value, shown.e[1]] : [shown.e[0], value], field);
    refit();
  });
});

for (const button of viewer.querySelectorAll("[data-copies]")) {
  const code = element(button.getAttribute("data-copies") ?? "");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      element("copied").textContent = "Copied.";
    } catch {
      // Browsers may keep the clipboard from a page that was opened as a file.
      getSelection()?.selectAllChildren(code);
      const copied = document.execCommand("copy");
      element("copied").textContent = copied ? "Copied." : "Selected: now copy it.";
    }
  });
}

input("time").addEventListener("input", () => {
  play(false);
  clock.time = input("time").valueAsNumber / 360;
  drawLinks();
});
input("with-arc").addEventListener("input", drawCurves);
element("play").addEventListener("click", () => play(!clock.playing));
element("restore").addEventListener("click", () => {
  visit({ point: null });
  showCurve(shown.index);
  input("along").focus();
});
element("close").addEventListener("click", () => viewer.close());
viewer.addEventListener("pointerdown", (event) => event.target === viewer && viewer.close());
viewer.addEventListener("close", () => {
  if (viewer.open) return; // Forward has opened it again already.
  play(false);
  document.title = atlasTitle;
});
new ResizeObserver(() => viewer.open && refit()).observe(drawing);
