// The user's work: one value that never changes in place, so that undo is a list of earlier ones.
// It is the studio's file too, which studio/work.py describes and checks.

/** @import { Point } from "../position.js" */
import { element } from "../elements.js";

/** @typedef {{ crank_degrees: number, branch: string }} Drawn */
/**
 * @typedef {object} Linkage The keys of a linkage file.
 * @property {number} ground
 * @property {number} crank
 * @property {number} coupler
 * @property {number} rocker
 * @property {Point} point
 * @property {Point} origin
 * @property {number} degrees
 * @property {Drawn} drawn
 */
/** @typedef {Drawn & { turn: number }} Used The crank's turn in degrees, from a position. */
/** @typedef {{ at: Point, tolerance: number | null, degrees: number | null }} Waypoint */
/** @typedef {{ at: Point, degrees: number, tolerance?: number | null, angle_tolerance?: number | null }} BodyPose */
/** @typedef {{ role: string, rings: Point[][] }} Region A polygon, and then its holes. */
/**
 * @typedef {object} Wish
 * @property {string} kind "path" or "poses".
 * @property {Waypoint[]} points
 * @property {boolean} closed
 * @property {string} fit
 * @property {BodyPose[]} poses
 * @property {Region[]} regions
 * @property {boolean} full_turn
 * @property {number} min_transmission_angle
 * @property {number | null} max_length
 * @property {number | null} tolerance
 * @property {number | null} angle_tolerance
 * @property {string} prefer
 */
/** @typedef {{ image: string, corner: Point, width: number, height: number }} Photo */
/**
 * @typedef {object} Work
 * @property {number} version
 * @property {string} unit
 * @property {string} step
 * @property {Linkage} linkage
 * @property {Used | null} used The part of the motion that is used, or null for all of it.
 * @property {Wish} wish
 * @property {string[]} overlays
 * @property {import("./loads.js").Loading} load
 * @property {Record<string, number | null>} build
 * @property {Photo | null} photo
 */
/** @typedef {{ work: Work, opened: string | null, time: number, key: string }} Kept */
/** @typedef {{ text: string, bad?: boolean, stays?: boolean, action?: [string, () => void] }} Notice */

const MOST_UNDOS = 300;
const MOST_KEPT = 8;
const NOTICE_MS = 7000;

/**
 * What the server put in the page: a new work, and the file that the command named, if any.
 * @type {{ example: Work, millimetres: Record<string, number>,
 *   file: { work: Work, name: string, digest: string, notes: string[], seeks: boolean } | null }}
 */
export const start = JSON.parse(element("start").textContent);

/** What is on the screen but no part of the work. */
export const ui = {
  playing: false,
  phase: 0, // From 0 to 1 through the motion, while it plays.
  heldUntil: 0,
  /** Whether the linkage is to follow the search's results, as it does after the wish changes. */
  following: false,
  /** @type {Notice | null} */
  notice: null,
  /** @type {Record<string, { text: string, message: string }>} Typed values that were refused. */
  refused: {},
  /** @type {Record<string, boolean>} Which folded sections are open. */
  unfolded: {},
  draw: () => {},
};

let current = start.example;
/** @type {Work[]} */
const past = [];
/** @type {Work[]} */
const future = [];
/** @type {string | null} */
let gesture = null;
let drawing = false;

export const work = () => current;
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

/** Draw the page again, once, before the next frame. */
export function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    ui.draw();
  });
}

/**
 * Change the work. The changes of one named gesture are undone as one.
 * @param {Partial<Work>} changes
 * @param {string} [name]
 */
export function change(changes, name) {
  if (!name || name !== gesture) past.push(current);
  past.splice(0, past.length - MOST_UNDOS);
  future.length = 0;
  gesture = name ?? null;
  ui.refused = {};
  // What it offers, or complains of, was for the work as it stood.
  if (ui.notice?.action || (ui.notice?.bad && !ui.notice.stays)) ui.notice = null;
  amend(changes);
}

/**
 * Change the work as a part of the last change.
 * @param {Partial<Work>} changes
 */
export function amend(changes) {
  current = { ...current, ...changes };
  clearTimeout(saving);
  saving = setTimeout(keep, 150);
  redraw();
}

export function endGesture() {
  gesture = null;
  redraw();
}

/** @type {(from: Work[], to: Work[]) => void} */
function travel(from, to) {
  const other = from.pop();
  if (!other) return;
  to.push(current);
  Object.assign(ui, { following: false, refused: {}, notice: null });
  endGesture();
  amend(other);
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

/**
 * Tell the user something, over the canvas. Bad news stays until the next change.
 * @param {Notice} notice
 */
export function tell(notice) {
  ui.notice = notice;
  redraw();
  if (notice.bad || notice.stays) return;
  setTimeout(() => {
    if (ui.notice === notice) ui.notice = null;
    redraw();
  }, NOTICE_MS);
}

// Each tab keeps its own work in the session's storage, which a reload leaves alone. A copy under
// the tab's own key, in the lasting storage, is there for the next tab that opens.

const KEY = "fourbar work";
let ownKey = `${KEY} ${crypto.randomUUID()}`;
let saving = 0;
/** @type {string | null} The digest of the file that this work began as. */
let opened = null;

/** @type {(storage: () => Storage, key: string) => Kept | null} */
function read(storage, key) {
  try {
    const kept = JSON.parse(storage().getItem(key) ?? "");
    return kept.work.version === start.example.version ? kept : null;
  } catch {
    return null; // There is none, or it is damaged, or the browser forbids storage.
  }
}

/** The work of other tabs and of earlier visits, the latest first. */
export function earlierWork() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(KEY) && key !== ownKey);
    const all = keys.flatMap((key) => read(() => localStorage, key) ?? []);
    return all.sort((a, b) => b.time - a.time);
  } catch {
    return [];
  }
}

function keep() {
  clearTimeout(saving);
  saving = 0;
  const text = JSON.stringify({ work: current, opened, time: Date.now(), key: ownKey });
  try {
    sessionStorage.setItem(KEY, text);
    const others = earlierWork();
    for (const { key } of others.splice(MOST_KEPT)) localStorage.removeItem(key);
    localStorage.setItem(ownKey, text);
  } catch {
    tell({
      text: "The browser will not keep this work. Save it to a file.",
      bad: true,
      stays: true,
    });
  }
}

/** Take up this tab's own work, or the command's file, or the latest work. Says which it was. */
export function resume() {
  const { file } = start;
  const own = read(() => sessionStorage, KEY);
  const kept = [own ?? [], earlierWork()].flat();
  // A copy of a tab has its session's storage too, so only a reload may take over its key.
  const [arrival] = /** @type {PerformanceNavigationTiming[]} */ (
    performance.getEntriesByType("navigation")
  );
  if (own && arrival?.type === "reload") ownKey = own.key;
  const found = kept.find((x) => !file || x.opened === file.digest);
  current = found?.work ?? file?.work ?? start.example;
  opened = found?.opened ?? file?.digest ?? null;
  addEventListener("pagehide", () => saving && keep());
  return found ? "kept" : file ? "file" : "example";
}
