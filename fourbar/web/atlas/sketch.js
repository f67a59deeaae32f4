// The pad on which the user draws a shape to search for, with a mouse, a pen or a finger.

/** @import { Point } from "../position.js" */
import { byId, element } from "../elements.js";
import { numbersAt } from "./address.js";
import { pairs } from "./data.js";
import { evenly } from "./search.js";

const SIDE = 1000; // of the pad, in its own units, with y upward
const POINTS = 64; // that a sketch keeps
const SMALLEST = 40; // A stroke that spans less than this is a tap.
const pad = byId("pad", SVGSVGElement);

/** @type {(points: Point[], end?: string) => void} */
function drawStroke(points, end = "") {
  const line = points.map(([x, y]) => `${x} ${SIDE - y}`).join("L");
  byId("stroke", SVGPathElement).setAttribute("d", line && `M${line}${end}`);
  element("prompt").hidden = points.length > 0;
}

/** @param {Point[]} points */
const isShape = (points) =>
  points.some(([x, y]) => Math.hypot(x - points[0][0], y - points[0][1]) >= SMALLEST);

/** The sketch that the address holds, which the pad then shows; or no points. */
export function showSketch() {
  const points = pairs(numbersAt("sketch"));
  const sketch = isShape(points) ? points : [];
  drawStroke(sketch, "Z");
  return sketch.length && sketch.length !== POINTS ? evenly(sketch, POINTS) : sketch;
}

/**
 * Call `drawn` with the numbers of each new sketch. Its two ends are joined.
 * @param {(numbers: string) => void} drawn
 */
export function onSketch(drawn) {
  pad.addEventListener("pointerdown", (down) => {
    if (down.button || !down.isPrimary) return;
    /** @type {Point[]} */
    let stroke = [];
    /** @param {PointerEvent} event */
    const extend = ({ clientX, clientY, pointerId }) => {
      if (pointerId !== down.pointerId) return;
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
        pad.getScreenCTM()?.inverse(),
      );
      stroke.push([x, SIDE - y]);
      drawStroke(stroke);
    };
    pad.setPointerCapture(down.pointerId);
    extend(down);
    pad.onpointermove = extend;
    pad.onpointercancel = () => {
      stroke = [];
    };
    pad.onlostpointercapture = ({ pointerId }) => {
      if (pointerId !== down.pointerId) return;
      pad.onpointermove = null;
      if (isShape(stroke)) drawn(String(evenly(stroke, POINTS).flat().map(Math.round)));
      else showSketch();
    };
  });
}
