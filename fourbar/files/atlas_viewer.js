// The dialog in which one linkage runs, and its coupler point can be moved.

const SECONDS_A_CYCLE = 5;
const viewer = byId("viewer");
const drawing = byId("drawing");
const shown = { time: 0.15, playing: false, frame: 0 };

const draw = (id, ...lines) =>
  byId(id).setAttribute("d", lines.map((line) => pathThrough(line.map(shown.place))).join(""));
const curveOf = (e) => shown.poses.map((pose) => carried(pose, e));
const poseNow = () => poseAt(shown.poses, shown.times, shown.time);
const isMoved = () => shown.e.some((x, k) => x !== atlas.point[shown.index][k]);

function showCurve(index) {
  const linkage = atlas.owner[index];
  const poses = posesOf(linkage);
  const times = poses.map((pose) => pose.time);
  Object.assign(shown, { index, linkage, poses, times, dashes: dashesOf(poses) });
  shown.lengths = atlas.lengths[linkage];
  shown.e = atlas.point[index];
  if (!viewer.open) {
    viewer.showModal();
    play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }
  refit();
  movePoint(shown.e);
}

/** Fit the whole motion into the drawing. */
function refit() {
  const [ground, , coupler] = shown.lengths;
  const reach = [[0, 0], [ground, 0], ...[[0, 0], [coupler, 0], shown.e].flatMap(curveOf)];
  const { width, height } = drawing.getBoundingClientRect();
  shown.place = fitted(reach, width, height, 30);
  draw("ground", [[0, 0], [ground, 0]]);
  const bracket = (z) => `M${shown.place(z)}l-9 15h18zm-14 15h28`;
  byId("pivots").setAttribute("d", bracket([0, 0]) + bracket([ground, 0]));
  drawCurves();
}

function drawCurves() {
  draw("original", ...(isMoved() ? [curveOf(atlas.point[shown.index])] : []));
  draw("curve", curveOf(shown.e));
  draw("dashes", ...shown.dashes.map((dash) => dash.map((pose) => carried(pose, shown.e))));
  drawLinks();
}

function drawLinks() {
  const pose = poseNow();
  const [A0, B0, A] = [[0, 0], [shown.lengths[0], 0], pose.A];
  const [B, P] = [carried(pose, [shown.lengths[2], 0]), carried(pose, shown.e)];
  draw("crank", [A0, A]);
  draw("coupler", [A, B]);
  draw("rocker", [B0, B]);
  draw("plate", [A, P, B]);
  for (const id of ["pin-rims", "pins"]) draw(id, ...[A0, B0, A, B].map((pin) => [pin, pin]));
  const [x, y] = shown.place(P);
  byId("point").setAttribute("cx", x);
  byId("point").setAttribute("cy", y);
  const aside = [[-27, 6], [13, 6], [-20, -8], [10, -8], [-4, -14]];
  [A0, B0, A, B, P].map(shown.place).forEach(([u, v], i) => {
    const name = byId("names").children[i];
    name.setAttribute("transform", `translate(${u + aside[i][0]} ${v + aside[i][1]})`);
  });
  const degrees = Math.round((Math.atan2(A[1], A[0]) * 180) / Math.PI + 360) % 360;
  byId("angle").textContent = `crank ${degrees}°`;
  byId("time").value = 360 * shown.time;
}

/** Put P at (along, across). The field that is being typed in keeps its text. */
function movePoint(e, typing = null) {
  shown.e = e;
  const [along, across] = e.map((x) => rounded(x, 6));
  for (const [id, value] of Object.entries({ along, across })) {
    if (byId(id) !== typing) byId(id).value = value;
  }
  byId("restore").disabled = !isMoved();
  const call = `fb.FourBar(${shown.lengths.join(", ")}, point=(${along}, ${across}))`;
  byId("python").textContent = `import fourbar as fb\nlinkage = ${call}`;
  const lengths = shown.lengths.join(" ");
  byId("command").textContent = `fourbar analyze ${lengths} --point ${along} ${across}`;
  byId("copied").textContent = "";
  describe();
  drawCurves();
}

function describe() {
  const soni = atlas.soni[shown.index];
  const { label, color, about } = atlas.classes[soni - 1];
  const moved = isMoved();
  viewer.style.setProperty("--hue", color);
  byId("name").textContent = moved ? "Your own point" : `Class ${soni}: ${label}`;
  byId("about").textContent = moved
    ? "The grey curve is the atlas's. The command below gives the new one's class."
    : about;
  const [Ground, Crank, Coupler, Rocker] = shown.lengths.map(figure);
  const straight = moved ? 0 : Math.round(100 * atlas.straight[shown.index]);
  const facts = {
    Ground, Crank, Coupler, Rocker,
    Kind: atlas.kind[shown.linkage],
    "Worst transmission": `${atlas.transmission[shown.linkage].toFixed(1)}°`,
    "Longest straight": straight ? `${straight}% of diameter` : moved ? "not measured" : "none",
  };
  const rows = Object.entries(facts).flatMap(([name, x]) => [make("dt", {}, name), make("dd", {}, x)]);
  viewer.querySelector("dl").replaceChildren(...rows);
}

function play(playing) {
  shown.playing = playing;
  byId("play").textContent = playing ? "Pause" : "Run";
  cancelAnimationFrame(shown.frame);
  let before;
  const step = (now) => {
    shown.time = (shown.time + (now - (before ?? now)) / 1000 / SECONDS_A_CYCLE) % 1;
    before = now;
    drawLinks();
    shown.frame = requestAnimationFrame(step);
  };
  if (playing) shown.frame = requestAnimationFrame(step);
}

// P follows the pointer from wherever that goes down: a running point is hard to catch.
drawing.addEventListener("pointerdown", (down) => {
  if (down.button || !down.isPrimary) return;
  const { e, playing, place } = shown;
  const { T } = poseNow();
  const decimals = Math.max(0, Math.min(100, Math.ceil(Math.log10(place.scale))));
  play(false);
  drawing.setPointerCapture(down.pointerId);
  drawing.onpointermove = (move) => {
    const pulled = [move.clientX - down.clientX, down.clientY - move.clientY];
    if (move.pointerId !== down.pointerId || (shown.e === e && Math.hypot(...pulled) < 3)) return;
    // Multiplying by T's conjugate turns the pull into the coupler's frame.
    const to = carried({ A: e, T: [T[0], -T[1]] }, pulled.map((x) => x / place.scale));
    movePoint(to.map((x) => Number(x.toFixed(decimals))));
  };
  drawing.onlostpointercapture = () => {
    drawing.onpointermove = null;
    refit();
    play(playing && viewer.open);
  };
});

byId("point").addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!way) return;
  event.preventDefault();
  const step = (event.shiftKey ? 0.25 : 0.05) * shown.lengths[1];
  const tidy = (x) => (Math.abs(x) < 1e-9 * step ? 0 : rounded(x, 13));
  movePoint(shown.e.map((x, k) => tidy(x + step * way[k])));
  refit();
});

["along", "across"].forEach((id, k) => {
  byId(id).addEventListener("input", ({ target }) => {
    if (!(Math.abs(target.valueAsNumber) <= 1e40)) return;
    movePoint(shown.e.map((x, i) => (i === k ? target.valueAsNumber : x)), target);
    refit();
  });
});

for (const button of viewer.querySelectorAll("[data-copies]")) {
  button.addEventListener("click", async () => {
    const code = byId(button.dataset.copies);
    try {
      await navigator.clipboard.writeText(code.textContent);
      byId("copied").textContent = "Copied.";
    } catch {
      // Browsers may keep the clipboard from a page that was opened as a file.
      getSelection().selectAllChildren(code);
      const copied = document.execCommand("copy");
      byId("copied").textContent = copied ? "Copied." : "Selected: now copy it.";
    }
  });
}

byId("time").addEventListener("input", ({ target }) => {
  play(false);
  shown.time = target.value / 360;
  drawLinks();
});
byId("play").addEventListener("click", () => play(!shown.playing));
byId("restore").addEventListener("click", () => {
  showCurve(shown.index);
  byId("along").focus();
});
byId("close").addEventListener("click", () => viewer.close());
viewer.addEventListener("pointerdown", (event) => event.target === viewer && viewer.close());
viewer.addEventListener("close", () => play(false));
new ResizeObserver(() => viewer.open && refit()).observe(drawing);
