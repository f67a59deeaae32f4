// The studio's frame: the four steps round one canvas, and the loop that draws them.

/** @import { Point } from "../position.js" */
/** @import { Drag } from "./canvas.js" */
/** @import { Joints } from "./motion.js" */
/** @import { Child } from "./nodes.js" */
import { byId, element } from "../elements.js";
import { build } from "./build.js";
import {
  calm,
  canvas,
  clearWords,
  fit,
  grid,
  isInView,
  looksSmall,
  view,
  watchCanvas,
  zoom,
} from "./canvas.js";
import { button, iconButton, numberIn, sentence } from "./controls.js";
import { design, search } from "./design.js";
import { explore } from "./explore.js";
import { dialogContent, fileMenu, openFromAtlas, save, watchDrops } from "./files.js";
import { roomy } from "./graph.js";
import { turnTo, turnToAngle } from "./linkage.js";
import { load } from "./load.js";
import { now, play, run, tick } from "./motion.js";
import { h, patch } from "./nodes.js";
import { photoPicture } from "./photo.js";
import { connect, link } from "./server.js";
import { inUnit } from "./units.js";
import {
  amend,
  canRedo,
  canUndo,
  change,
  redo,
  redraw,
  resume,
  start,
  tell,
  ui,
  undo,
  work,
} from "./work.js";

/**
 * @typedef {object} Step
 * @property {string} title
 * @property {() => Child} panel
 * @property {(joints: Joints) => Child} picture
 * @property {() => Point[]} extent What to keep in view.
 * @property {() => Child} [strip] What lies under the canvas.
 * @property {() => ((from: Point) => Drag) | null} [tool] What a drag on the empty canvas does.
 */

/** @type {Record<string, Step>} */
const STEPS = { design, explore, load, build };
const step = () => STEPS[work().step];

/** @param {string} name */
function goTo(name) {
  amend({ step: name });
  Object.assign(ui, { refused: {}, notice: ui.notice?.bad ? ui.notice : null });
  element("panel").scrollTo(0, 0);
  ui.draw(); // The strip comes or goes, and that changes the canvas's size.
  keepInView();
}

function keepInView() {
  requestAnimationFrame(() => {
    const extent = step().extent();
    // Design needs the room round the linkage, to draw in.
    if (!isInView(extent) || (step() !== design && looksSmall(extent))) fit(extent);
  });
}

const awaitAtlas = () =>
  tell({ text: "Opening the atlas. The first time, tracing its curves takes a while." });

const header = () => [
  h("h1", {}, h("img", { src: "web/studio/icon.svg", alt: "" }), h("span", {}, "fourbar studio")),
  h(
    "nav",
    { "aria-label": "Steps" },
    Object.entries(STEPS).map(([name, { title }]) =>
      button(title, () => goTo(name), { "aria-current": name === work().step && "step" }),
    ),
  ),
  h(
    "div.actions",
    {},
    iconButton("undo", "Undo", undo, { disabled: !canUndo() }),
    iconButton("redo", "Redo", redo, { disabled: !canRedo() }),
    h("a", { href: "atlas", onclick: awaitAtlas }, "Atlas"),
    fileMenu(() => fit(step().extent())),
  ),
];

function notices() {
  const { notice } = ui;
  const close = () => {
    ui.notice = null;
    redraw();
  };
  const act = () => {
    close();
    notice?.action?.[1]();
  };
  return h(
    "div.notices",
    { role: "status" },
    link.state === "lost" &&
      h(
        "div.notice.bad",
        { key: "lost" },
        h(
          "p",
          {},
          "The server has stopped, and your work is safe. Run ",
          h("code", {}, "fourbar studio"),
          " again and open its address.",
        ),
        button("Save a copy", save),
      ),
    notice &&
      h(
        "div.notice",
        { class: notice.bad && "bad" },
        h("p", {}, notice.text),
        notice.action && button(notice.action[0], act),
        iconButton("close", "Close this message", close),
      ),
  );
}

function controls() {
  const { crank_degrees, branch } = run().drawnAt(now());
  const angle = String(Number(crank_degrees.toFixed(ui.playing ? 0 : 1)) % 360);
  const retype = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    const typed = numberIn(target.value.replace("°", ""));
    target.value = angle;
    if (Math.abs(typed) < 1e6) turnToAngle(typed);
    else tell({ text: "Type the crank's angle in degrees, such as 60." });
  };
  const convert = (/** @type {{ target: HTMLSelectElement }} */ { target }) => {
    change(inUnit(work(), target.value));
    fit(step().extent(), true);
  };
  return h(
    "div.controls",
    {},
    h(
      "div.bar.transport",
      {},
      iconButton(ui.playing ? "pause" : "play", ui.playing ? "Pause" : "Play", () =>
        play(!ui.playing),
      ),
      h("input", {
        type: "range",
        max: 360,
        value: Math.round(360 * run().shareAt(now())),
        "aria-label": "Turn the crank",
        "aria-valuetext": `${angle}°, ${branch}`,
        oninput: (/** @type {any} */ event) =>
          turnTo(run().timeAt(Math.min(event.target.valueAsNumber, 359.9999) / 360)),
      }),
      h("input.angle", {
        value: angle,
        autocomplete: "off",
        "aria-label": "The crank's angle",
        title: "The crank's angle from the line A₀ to B₀. You can type one.",
        onfocus: () => play(false),
        onchange: retype,
      }),
      h("span.position", {}, `° ${branch}`),
    ),
    h(
      "div.bar",
      {},
      h(
        "select",
        {
          value: work().unit,
          "aria-label": "Convert the lengths to",
          title: "Convert the lengths to another unit",
          onchange: convert,
        },
        Object.keys(start.millimetres).map((unit) => h("option", {}, unit)),
      ),
      iconButton("minus", "Zoom out", () => zoom(1 / 1.4), { class: "roomy" }),
      iconButton("plus", "Zoom in", () => zoom(1.4), { class: "roomy" }),
      iconButton("fit", "Fit all in view", () => fit(step().extent())),
    ),
  );
}

ui.draw = () => {
  tick();
  search();
  clearWords();
  document.body.dataset.step = work().step;
  canvas.classList.toggle("drawing", Boolean(step().tool?.()));
  patch(element("header"), header());
  patch(byId("backdrop", SVGSVGElement), [photoPicture(), h("g.grid", {}, grid(view()))]);
  // The canvas asks its questions first, and so gets its answers first.
  patch(canvas, [h("g", { key: work().step }, step().picture(run().jointsAt(now())))]);
  patch(element("panel"), [h("div", { key: work().step }, step().panel())]);
  patch(element("strip"), [step().strip?.()]);
  patch(element("floating"), [notices(), controls()]);
  patch(element("dialog"), dialogContent());
};

addEventListener("keydown", (event) => {
  const target = /** @type {Element} */ (event.target);
  const [key, command] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  const typing = target.matches("input:not([type]), select, textarea");
  /** @type {Record<string, (() => void) | false | undefined>} */
  const actions = command
    ? { z: event.shiftKey ? redo : undo, y: redo, s: save }
    : {
        " ": !target.matches("button, summary, a, input") && (() => play(!ui.playing)),
        f: () => fit(step().extent()),
        "+": () => zoom(1.4),
        "-": () => zoom(1 / 1.4),
      };
  const action = actions[key];
  if (!action || (typing && !command) || target.closest("dialog")) return;
  event.preventDefault();
  action();
});

const resumed = resume();
const { file } = start;
if (file && resumed === "kept") {
  const reopen = () => change(file.work);
  tell({
    text: `This is ${file.name} with your later changes.`,
    action: ["Open it as saved", reopen],
  });
} else if (file?.notes.length) {
  tell({ text: file.notes.map(sentence).join(" "), stays: true });
} else if (resumed === "example") {
  tell({
    text: "Drag any joint of this linkage, or find one for a path.",
    action: ["Sketch a path", () => goTo("design")],
    stays: true,
  });
}
ui.following = resumed === "file" && Boolean(file?.seeks);
openFromAtlas();
watchCanvas(() => step().tool?.() ?? null);
watchDrops(() => fit(step().extent()));
roomy.onchange = redraw;
matchMedia("(orientation: portrait)").onchange = () => requestAnimationFrame(keepInView);
connect();
try {
  ui.draw();
} catch {
  change(start.example);
  tell({ text: "The work that this browser kept is damaged, so this is a new start.", bad: true });
}
play(!calm.matches);
fit(step().extent(), true);
