// A photo under the grid, to trace a machine or a path from. It never leaves the browser.

import { handle, tidy, view } from "./canvas.js";
import { button, field, fields, hint, row } from "./controls.js";
import { h } from "./nodes.js";
import { minus, plus } from "./vectors.js";
import { change, tell, ui, work } from "./work.js";

const MOST_PIXELS = 1400; // along a side, so that the browser's storage can hold it

/**
 * Let the user choose a file.
 * @type {(accept: string, take: (file: File) => void) => void}
 */
export function chooseFile(accept, take) {
  const input = Object.assign(document.createElement("input"), { type: "file", accept });
  input.onchange = () => input.files?.[0] && take(input.files[0]);
  input.click();
}

/** @param {File} file */
export async function takePhoto(file) {
  const bitmap = await createImageBitmap(file).catch(() => null);
  if (!bitmap)
    return tell({ text: `${file.name} is no picture that the browser can read.`, bad: true });
  const shrink = Math.min(1, MOST_PIXELS / Math.max(bitmap.width, bitmap.height));
  const sheet = document.createElement("canvas");
  [sheet.width, sheet.height] = [bitmap.width, bitmap.height].map((x) => Math.ceil(x * shrink));
  sheet.getContext("2d")?.drawImage(bitmap, 0, 0, sheet.width, sheet.height);
  const { middle, scale, width: wide, height: tall } = view();
  const size = (0.8 * Math.min(wide / sheet.width, tall / sheet.height)) / scale;
  const [width, height] = [sheet.width * size, sheet.height * size];
  const corner = minus(middle, [width / 2, height / 2]);
  ui.unfolded["Trace over a photo"] = true;
  change({
    step: "explore",
    photo: { image: sheet.toDataURL("image/webp", 0.8), corner, width, height },
  });
}

/** @type {(width: number, gesture?: string) => void} */
function resize(width, gesture) {
  const { photo } = work();
  if (photo && width > 0)
    change({ photo: { ...photo, width, height: (photo.height * width) / photo.width } }, gesture);
}

export function photoPicture() {
  const { photo } = work();
  if (!photo) return null;
  const [x, y] = view().toPixel(plus(photo.corner, [0, photo.height]));
  const [width, height] = [photo.width * view().scale, photo.height * view().scale];
  return h("image.photo", { href: photo.image, x, y, width, height });
}

/** Its corners move and size it, while its part of the panel is open. */
export function photoHandles() {
  const { photo } = work();
  if (!photo || !ui.unfolded["Trace over a photo"]) return null;
  const { corner, width, height } = photo;
  return [
    handle({
      label: "Move the photo",
      at: corner,
      classes: "corner",
      start: () => ({ move: (to) => change({ photo: { ...photo, corner: tidy(to) } }, "photo") }),
    }),
    handle({
      label: "Size the photo",
      at: plus(corner, [width, height]),
      classes: "corner",
      start: () => ({ move: (to) => resize(tidy(minus(to, corner))[0], "photo") }),
    }),
  ];
}

export function photoControls() {
  const { photo } = work();
  return [
    photo && fields(field("Photo's width", photo.width, (x) => resize(x), { positive: true })),
    hint(
      photo
        ? "Drag its corners to move and size it, then the joints on to it."
        : "It stays on this computer.",
    ),
    row(
      button("Choose a photo…", () => chooseFile("image/*", takePhoto)),
      photo && button("Remove it", () => change({ photo: null })),
    ),
  ];
}
