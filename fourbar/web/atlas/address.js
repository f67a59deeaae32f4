// What the page shows is named in its address, after the #: the filters, the sketch and the open
// curve. So any view can be bookmarked or sent on, and Back returns to the one before.

/** @typedef {Record<string, string | null>} Changes New values by name; null removes one. */

const PAUSE = 200; // Milliseconds. Browsers refuse an address that changes at each move of a drag.
let current = new URLSearchParams(location.hash.slice(1));
/** @type {ReturnType<typeof setTimeout> | undefined} */
let waiting;

export const address = () => current;

/**
 * The numbers under a name in the address, or none if they are not all numbers.
 * @param {string} name
 */
export function numbersAt(name) {
  const numbers = (current.get(name) ?? "").split(",").map((x) => (x ? Number(x) : Number.NaN));
  return numbers.every((x) => Math.abs(x) <= 1e40) ? numbers : [];
}

const link = () => `#${String(current).replaceAll("%2C", ",")}`;

function settle() {
  if (waiting) history.replaceState(null, "", link());
  clearTimeout(waiting);
  waiting = undefined;
}

/** @param {Changes} changes */
function change(changes) {
  for (const [name, value] of Object.entries(changes)) {
    if (value) current.set(name, value);
    else current.delete(name);
  }
}

/**
 * Go to a new address, from which Back returns.
 * @param {Changes} changes
 */
export function visit(changes) {
  settle();
  const before = link();
  change(changes);
  if (link() !== before) history.pushState(null, "", link());
}

/**
 * Change the address without adding a step for Back.
 * @param {Changes} changes
 */
export function amend(changes) {
  change(changes);
  waiting ??= setTimeout(settle, PAUSE);
}

/**
 * Call `show` now, and whenever the user goes back or forward, or types an address.
 * @param {() => void} show
 */
export function follow(show) {
  addEventListener("popstate", () => {
    clearTimeout(waiting);
    waiting = undefined;
    current = new URLSearchParams(location.hash.slice(1));
    show();
  });
  show();
}
