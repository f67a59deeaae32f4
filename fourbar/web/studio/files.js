// Files in and out: opening, saving, downloads, and the scripts that reproduce what is shown.

/** @import { Child } from "./nodes.js" */
/** @import { Work } from "./work.js" */
import { byId, capital, rounded } from "../elements.js";
import { button, hint, iconButton, length, row, sentence } from "./controls.js";
import { faultOf } from "./linkage.js";
import { linkageAt, motionOf } from "./motion.js";
import { h } from "./nodes.js";
import { chooseFile, takePhoto } from "./photo.js";
import { ask, post } from "./server.js";
import { inUnit } from "./units.js";
import { emptyHand, hand, toolInHand } from "./wish.js";
import { change, earlierWork, redraw, start, tell, ui, undo, work } from "./work.js";

const TABLES_AND_DRAWINGS = ".svg,.dxf,.csv,.tsv,.txt,.dat,.xlsx,.xls,.ods";
// A reader may ask for one of these, where a file can be read in more than one way.
const READING = ["columns", "decimal", "delimiter", "encoding", "outline", "sheet"];

const dialog = byId("dialog", HTMLDialogElement);
/** @type {{ title: string, body: () => Child } | null} */
let showing = null;

/** @type {(title: string, body: () => Child) => void} */
function openDialog(title, body) {
  showing = { title, body };
  ui.draw();
  if (!dialog.open) dialog.showModal();
}

dialog.onclose = () => {
  if (!dialog.open) showing = null;
  redraw();
};

export const dialogContent = () =>
  showing
    ? [
        h(
          "div.top",
          {},
          h("h2", { id: "dialog-title" }, showing.title),
          iconButton("close", "Close", () => dialog.close()),
        ),
        showing.body(),
      ]
    : [];

/** @type {(content: Blob, name: string) => void} */
function offer(content, name) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Save the work. It needs no server. */
export function save() {
  const text = JSON.stringify({ ...work(), linkage: linkageAt() });
  offer(new Blob([text], { type: "application/json" }), "studio.json");
}

/** @param {any} refusal */
const complain = (refusal) => tell({ text: sentence(refusal.message), bad: true });

/** The names of the files that the server is writing. */
export const writing = new Set();

/** Download one of the library's files.
 * @param {string} name */
export async function download(name) {
  writing.add(name);
  redraw();
  try {
    const response = await post("download", { name }, JSON.stringify({ ...work(), photo: null }));
    if (response.headers.get("Content-Type") === "application/json")
      throw (await response.json()).error;
    offer(await response.blob(), name);
  } catch (refusal) {
    complain(refusal);
  }
  writing.delete(name);
  redraw();
}

/**
 * Read a file into the work. A drawing or a table becomes what the tool in hand draws.
 * @param {File} file
 * @param {() => void} then
 * @param {Record<string, string>} options
 */
async function open(file, then, options = {}) {
  ui.notice = null; // It could be taken for word of this file.
  if (/^image\/(?!svg|vnd|x-dxf)/.test(file.type)) return takePhoto(file);
  const tool = work().step === "design" ? toolInHand() : "pan";
  const role = ["pen", "pose", "pan"].includes(tool) ? work().wish.kind : tool;
  const { value, notes, error } = await post("upload", { ...options, name: file.name, role }, file)
    .then((response) => response.json())
    .catch((error) => ({ error }));
  if (READING.includes(error?.parameter))
    return askHowToRead(error, (x) => open(file, then, { ...options, [error.parameter]: x }));
  if (error) return complain(error);

  const base = inUnit(work(), value.unit ?? work().unit);
  const isWhole = "version" in value;
  const regions = [
    ...base.wish.regions.filter((x) => x.role !== role),
    ...(value.wish?.regions ?? []),
  ];
  const kind = value.wish?.kind ?? base.wish.kind;
  const full_turn = kind === base.wish.kind ? base.wish.full_turn : kind === "path";
  const wish = { ...base.wish, ...value.wish, regions, full_turn };
  change(isWhole ? value : { ...base, ...value, wish });
  if (value.wish?.regions && !isWhole) Object.assign(hand, { selected: null, picked: false });
  else emptyHand();
  ui.following = !isWhole && "wish" in value;
  const remarks = notes.map(sentence).join(" ");
  tell({
    text: `Opened ${file.name}. ${remarks}`,
    action: ["Undo", undo],
    stays: Boolean(remarks),
  });
  ui.draw();
  requestAnimationFrame(then);
}

/** @type {(error: import("./server.js").Refusal, retry: (value: string) => void) => void} */
function askHowToRead({ message, parameter }, retry) {
  const onsubmit = (/** @type {any} */ event) => {
    event.preventDefault();
    const { value } = event.target.elements.choice;
    dialog.close();
    retry(value);
  };
  openDialog("How should it be read?", () => [
    h("p", {}, sentence(message)),
    h(
      "form.row",
      { onsubmit, key: message },
      h(
        "label.field",
        {},
        h("span", {}, capital(parameter ?? "")),
        h("input", { name: "choice", required: true, autofocus: true }),
      ),
      h("button.primary", { type: "submit" }, "Read it again"),
    ),
  ]);
}

/** @param {() => void} then */
export const importFile = (then) => chooseFile(TABLES_AND_DRAWINGS, (file) => open(file, then));

/** @param {() => void} then */
export function watchDrops(then) {
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files[0];
    if (file) open(file, then);
  });
}

/** The atlas links to the studio as #linkage=ground,crank,coupler,rocker,along,across. */
export function openFromAtlas() {
  const numbers = /^#linkage=(.*)/.exec(location.hash)?.[1].split(",").map(Number) ?? [];
  history.replaceState(null, "", location.pathname);
  if (numbers.length !== 6 || !numbers.every((x) => Math.abs(x) < 1e12)) return;
  // The atlas's cranks are 1 long, and no one could make that in millimetres.
  const size = rounded(20 / start.millimetres[work().unit], 1);
  const [ground, crank, coupler, rocker, along, across] = numbers.map((x) => rounded(size * x, 14));
  const drawn = { crank_degrees: 60, branch: "open" };
  /** @type {import("./work.js").Linkage} */
  const linkage = {
    ground,
    crank,
    coupler,
    rocker,
    point: [along, across],
    origin: [0, 0],
    degrees: 0,
    drawn,
  };
  if (faultOf(linkage)) return tell({ text: faultOf(linkage), bad: true });
  const motion = motionOf(linkage);
  change({
    linkage: { ...linkage, drawn: motion.drawnAt(motion.drawnTime) },
    used: null,
    step: "explore",
  });
  tell({
    text: `The atlas gives proportions, here with a crank of ${length(crank)}. “Scale by”, under “Place, size and range”, changes that.`,
  });
}

/** @type {(title: string, language: "python" | "command") => void} */
function showScript(title, language) {
  const question = { work: { ...work(), linkage: linkageAt(), photo: null } };
  let copied = "";
  const copy = (/** @type {string} */ text) =>
    navigator.clipboard
      .writeText(text)
      .then(
        () => "Copied.",
        () => "Select the text, and copy it.",
      )
      .then((words) => {
        copied = words;
        redraw();
      });
  let tried = false;
  openDialog(title, () => {
    const { value, error, stale } = ask("script", question);
    if (error || stale)
      return error ? h("p.problem", {}, sentence(error.message)) : hint("Waiting for the server…");
    if (!tried) copy(value[language]);
    tried = true;
    return [
      h("pre", { tabindex: 0 }, value[language]),
      row(
        button("Copy", () => copy(value[language]), { class: "primary" }),
        h("span.hint", { role: "status" }, copied),
      ),
    ];
  });
}

/** @param {() => void} then */
function showEarlier(then) {
  const kept = earlierWork();
  const take = (/** @type {Work} */ other) => () => {
    dialog.close();
    ui.following = false;
    change(other);
    then();
  };
  const words = (/** @type {Work} */ { linkage: x, unit }) =>
    `${[x.ground, x.crank, x.coupler, x.rocker].map((y) => Number(y.toPrecision(3))).join(" · ")} ${unit}`;
  openDialog("Earlier work in this browser", () =>
    kept.length
      ? h(
          "div.list",
          {},
          kept.map((x) =>
            button(
              [new Date(x.time).toLocaleString(), h("span.hint", {}, words(x.work))],
              take(x.work),
            ),
          ),
        )
      : hint("There is none yet. The work of each tab that you close is kept here."),
  );
}

/** @param {() => void} refit Brings new work into view. */
export function fileMenu(refit) {
  const close = () => document.getElementById("menu")?.hidePopover();
  const item = (/** @type {string} */ words, /** @type {() => void} */ action) =>
    button(words, () => {
      close();
      action();
    });
  const renew = () => {
    change({ ...start.example, step: work().step });
    emptyHand();
    ui.following = false;
    tell({ text: "This is a new start.", action: ["Undo", undo] });
    refit();
  };
  return [
    h("button", { type: "button", popovertarget: "menu" }, "File"),
    h(
      "div.list",
      { id: "menu", popover: "auto" },
      item("New", renew),
      item("Open…", () =>
        chooseFile(`.json,.toml,${TABLES_AND_DRAWINGS}`, (file) => open(file, refit)),
      ),
      item("Earlier work…", () => showEarlier(refit)),
      item("Save", save),
      h("hr"),
      item("Copy as Python", () => showScript("As Python", "python")),
      item("Copy as command", () => showScript("As a command", "command")),
    ),
  ];
}
