// Load: the motor that the linkage needs, the forces in its pins, and how truly P will run.

/** @import { Joints } from "./motion.js" */
import { locate } from "../circuits.js";
import { capital, figure } from "../elements.js";
import { area } from "./canvas.js";
import {
  answer,
  button,
  checkbox,
  field,
  fields,
  figures,
  folded,
  hint,
  length,
  overlay,
  remarks,
  row,
  section,
  toolbar,
} from "./controls.js";
import { setting } from "./design.js";
import { graph, roomy } from "./graph.js";
import { linksPicture, pathPicture, reach, usedFields } from "./linkage.js";
import { loadFields, loadsExtent, loadsPicture, loadTool, setLoad, setLoading } from "./loads.js";
import { now, positionOf, run } from "./motion.js";
import { h, remembered } from "./nodes.js";
import { ask } from "./server.js";
import { redraw, ui, work } from "./work.js";

const TOOLS = { force: "Force", spring: "Spring", pan: "Pan" };
/** @type {Record<string, string>} */
const ADVICE = {
  force: "Drag an arrow from a link, or on to one.",
  spring: "Drag from a link to the spring's fixed end.",
  pan: "Drag a link to move it, or the canvas to pan.",
};
/** @type {Record<string, string[]>} Each pin's name, and the link whose colour it takes. */
const PINS = { A0: ["A₀", "ground"], A: ["A", "crank"], B: ["B", "coupler"], B0: ["B₀", "rocker"] };

let tool = "force";

/** @param {string} name */
function takeTool(name) {
  tool = name;
  redraw();
}

function isLoaded() {
  const { loads, rods, masses } = work().load;
  return loads.length > 0 || Object.values(rods).some(Boolean) || Object.keys(masses).length > 0;
}

const machine = () => ({
  ...run().asked,
  unit: work().unit,
  load: { ...work().load, length: 0, play: 0 },
});
const forces = () => ask("forces", machine());

/** The forces in just the position that is shown, if the linkage is at rest and they are known. */
function forcesNow() {
  const known = !ui.playing && ask("forces_at", { ...machine(), at: work().linkage.drawn });
  return known && !known.stale ? known.value : null;
}

const hasTolerances = () => work().load.length > 0 || work().load.play > 0;
const scatter = () =>
  ask("tolerances", { ...run().asked, length: work().load.length, play: work().load.play });

/** The motion's time at each of the positions that the forces are for. */
const timesOf = remembered((/** @type {any} */ { crank_angle, branch }) =>
  crank_angle.map(
    (/** @type {number} */ crank_degrees, /** @type {number} */ i) =>
      locate(run().loop, positionOf({ crank_degrees, branch: branch[i] })).t,
  ),
);

/** @type {(value: number | null, unit: string) => string} */
const amount = (value, unit) => (value === null ? "unbounded" : `${figure(value)} ${unit}`);

/** @param {any} found */
function motor({ motor, positions }) {
  const bounded = motor.peak_torque !== null;
  const exact = forcesNow();
  const torque = [
    { name: "Torque", color: "torque", values: positions.torque, exact: exact?.torque[0] },
  ];
  const pins = Object.entries(PINS).map(([pin, [name, color]]) => ({
    name,
    color,
    values: positions.pins[pin],
    exact: exact?.pins[pin][0],
  }));
  const peaks = Object.values(motor.pins);
  const along = { times: timesOf(positions), angles: positions.crank_angle };
  const graphs = [
    graph({ title: "The motor's torque", unit: "N·m", traces: torque, ...along }),
    graph({ title: "The forces in the pins", unit: "N", traces: pins, ...along }),
  ];
  const summary = figures({
    "Peak torque": amount(motor.peak_torque, "N·m"),
    "Mean torque": bounded && amount(motor.mean_torque, "N·m"),
    "RMS torque": bounded && amount(motor.rms_torque, "N·m"),
    "Peak power": bounded && motor.peak_power > 0 && amount(motor.peak_power, "W"),
    "Flywheel, for 5% of speed": motor.flywheel !== null && amount(motor.flywheel, "kg·m²"),
    "Largest pin force": amount(peaks.includes(null) ? null : Math.max(...peaks), "N"),
  });
  // In the panel, what comes last is out of sight.
  return roomy.matches ? [graphs, summary] : [summary, graphs];
}

/** @param {any} found */
const strays = ({ worst, rss, matters_most }) =>
  figures({
    "P strays, at worst": worst === null ? "unbounded" : length(worst),
    "Root-sum-square": rss !== null && length(rss),
    "Matters most": matters_most?.replace(/along|across/, "P $&"),
  });

const needs = () =>
  isLoaded()
    ? answer("forces", { ...forces(), notes: [] }, motor)
    : h(
        "p.empty",
        {},
        "Add a load or a mass, and the motor's torque and the pin forces appear here.",
      );

function masses() {
  const { rods, masses, gravity } = work().load;
  const given = Object.entries(masses).map(([link, x]) => `${figure(x.mass)} kg on the ${link}`);
  return [
    fields(
      Object.keys(rods).map((link) =>
        field(capital(link), rods[link], (x) => setLoading({ rods: { ...rods, [link]: x } }), {
          unit: "kg",
          least: 0,
        }),
      ),
    ),
    checkbox("Gravity", gravity.some(Boolean), (on) =>
      setLoading({ gravity: [0, on ? -9.81 : 0] }),
    ),
    hint(
      "Each link counts as a uniform bar.",
      given.length > 0 && ` The file adds ${given.join(", ")}.`,
    ),
    given.length > 0 && row(button("Remove the file's masses", () => setLoading({ masses: {} }))),
  ];
}

function panel() {
  const { load } = work();
  const add = (/** @type {object} */ entry) => () => setLoad(load.loads.length, entry);
  return [
    section(
      "Loads",
      toolbar(TOOLS, tool, takeTool),
      hint(ADVICE[tool]),
      row(
        button("Add a force at P", add({ type: "force", point: "coupler.P", value: [0, -10] })),
        button("Add a torque", add({ type: "torque", body: "rocker", value: 1, resisting: true })),
      ),
      loadFields(),
    ),
    section(
      "Motor",
      fields(
        field("Speed", load.rpm, (rpm) => setLoading({ rpm }), { unit: "rpm" }),
        usedFields(),
      ),
      isLoaded() && remarks(forces()),
      !roomy.matches && needs(),
    ),
    folded("Masses", masses()),
    section(
      "Tolerances",
      fields(
        field("On each length, ±", load.length, (x) => setLoading({ length: x }), { least: 0 }),
        field("Play in each pin", load.play, (x) => setLoading({ play: x }), { least: 0 }),
      ),
      hasTolerances()
        ? answer("tolerances", scatter(), strays)
        : hint("Give one to see the band in which P will really run."),
    ),
  ];
}

export const load = {
  title: "Load",
  panel,
  strip: () => roomy.matches && h("div.readout", {}, needs()),
  extent: () => [...reach(), ...loadsExtent(run().jointsAt(now()))],
  tool: () => (tool === "pan" ? null : loadTool(tool)),
  /** @param {Joints} joints */
  picture: (joints) => [
    setting(joints),
    hasTolerances() &&
      overlay("band", scatter(), ({ band }) => [
        area("band", band.rings),
        band.magnification !== 1 &&
          h(
            "text.band-scale",
            { x: 52, y: 40 },
            `The band is drawn ${figure(band.magnification)} times as wide as it is.`,
          ),
      ]),
    pathPicture(),
    linksPicture(joints, tool === "pan"),
    loadsPicture(joints),
  ],
};
