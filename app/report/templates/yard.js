// Draws the yard after any move, and answers the controls.
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const yard = byId("yard"), frame = byId("frame"), slider = byId("step"), caption = byId("caption");
const workRows = [...document.querySelectorAll("#work tbody tr:not(.more, .break)")];
const size = { rows: scene.rows.length, positions: scene.positions.length };
const PLAY_STEP_MS = 700;
const MARGIN = { left: 30, top: 16 }; // In pixels, like all sizes here.
const READABLE = { position: 34, row: 32 };
const PAPER = { width: 700, height: 470 }; // With the headline above it, this fits on A4 and on Letter.
const SMALLEST_FONT = { screen: 5.5, paper: 3.5 };
const HIGHEST_ROW = { screen: 64, paper: 44 };
const GATE_FONT = 11;
const LARGEST_ID_FONT = 13;
const ID_FONT_PER_BOX_HEIGHT = 0.9; // This leaves a rim above and below the letters.
const ID_PADDING = 3;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `100px ${getComputedStyle(yard).fontFamily}`;
const textWidth = (text, font) => (ruler.measureText(text).width * font) / 100;

let cell, left, layers, path, zoomed = false, medium = "screen";

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(yard.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const inYard = ([row, position]) => row >= 1 && row <= size.rows && position >= 1 && position <= size.positions;
const shortened = (text) => (text.length > 14 ? "…" + text.slice(-12) : text);
const placeName = (at) => scene.codes[at] ?? `row ${at[0]}, position ${at[1]}`;
const layerOf = (at) => (inYard(at) && at[1] % 2 === 0 ? 2 : 1);

// A far gate is drawn at the edge, so that it does not shrink the yard.
const nearby = ([row, position]) => [clamp(row, 0, size.rows + 1), position < 1 ? -1 : position > size.positions ? size.positions + 2 : position];
const points = [[1, 1], [size.rows, size.positions], scene.start, ...scene.gates.map((gate) => gate.at)].map(nearby);
const [firstRow, lastRow, firstPosition, lastPosition] = [0, 1].flatMap((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));

// Gates that are drawn at one spot share a box.
const gates = Object.values(scene.gates.reduce((spots, gate) => ((spots[nearby(gate.at)] ??= []).push(gate), spots), {})).map((each) => {
  const text = each.map((gate) => shortened(gate.name)).join("/");
  const title = each.map((gate) => `${gate.name}: ${placeName(gate.at)}`).join("; ");
  return { at: nearby(each[0].at), text, title, members: each, width: textWidth(text, GATE_FONT) + 8 };
}).sort((one, other) => one.at[0] - other.at[0] || one.at[1] - other.at[1]);
const widestGate = (beside) => Math.max(0, ...gates.filter((gate) => beside(gate.at[1])).map((gate) => gate.width));

// A row has two lanes: coils on top above, and the floor below, so that neither hides an id.
function centre(at) {
  const [row, position] = nearby(at), lane = !inYard(at) ? 0.5 : layerOf(at) === 2 ? 0.27 : 0.73;
  return [left + (position - firstPosition + 1) * cell.position, MARGIN.top + (row - firstRow + lane) * cell.row];
}

function box(at) {
  const [x, y] = centre(at), width = (layerOf(at) === 2 ? 1.7 : 1.9) * cell.position, height = (inYard(at) ? 0.44 : 0.8) * cell.row;
  return { x: x - width / 2, y: y - height / 2, width, height, rx: 2 };
}

function label(parent, [x, y], text, font, style = "") {
  add(parent, "text", { x, y, "font-size": font, class: style }, text);
}

// Writes a coil's id into its box, as large as fits, unless that is too small to read.
function labelInside(parent, at, text, style) {
  const { width, height } = box(at);
  const shown = shortened(text);
  const font = Math.min(LARGEST_ID_FONT, ID_FONT_PER_BOX_HEIGHT * height, (width - ID_PADDING) / textWidth(shown, 1));
  if (font < SMALLEST_FONT[medium]) return;
  // A browser would centre the whole line of text, which lifts the letters to the box's upper edge.
  const [x, middle] = centre(at);
  const ink = ruler.measureText(shown);
  const baseline = middle + ((ink.actualBoundingBoxAscent - ink.actualBoundingBoxDescent) * font) / 200;
  label(parent, [x, baseline], shown, font, style);
}

// Returns the size that the map may take: the rest of the window, or its part of a printed page.
function room() {
  if (medium === "paper") return PAPER;
  const top = frame.getBoundingClientRect().top + scrollY;
  return { width: frame.clientWidth, height: Math.max(260, innerHeight - top - 34) };
}

function layOut() {
  const most = room();
  const rows = lastRow - firstRow + 1, positions = lastPosition - firstPosition + 2;
  // A gate at the side has two positions. What its name needs beyond them is added outside.
  const free = most.width - MARGIN.left - 1, sides = [widestGate((at) => at < 1), widestGate((at) => at > size.positions)];
  const least = Math.min(60, Math.max(free - sides[0] - sides[1], free / 3) / positions);
  const [before, after] = sides.map((width) => Math.max(0, width - 1.9 * least));
  left = MARGIN.left + before;
  const fitted = { position: Math.min(60, Math.max(free - before - after, free / 3) / positions), row: Math.min(HIGHEST_ROW[medium], (most.height - MARGIN.top - 1) / rows) };
  cell = zoomed && medium === "screen" ? { position: Math.max(fitted.position, READABLE.position), row: Math.max(fitted.row, READABLE.row) } : fitted;
  const width = left + positions * cell.position + after, height = MARGIN.top + rows * cell.row;
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) yard.setAttribute(name, value);
  frame.style.maxHeight = `${most.height}px`;
  byId("zoom").hidden = fitted.position >= READABLE.position && fitted.row >= READABLE.row;
  drawGround(width);
  show(slider.value);
}

function layOutFor(newMedium) {
  medium = newMedium;
  layOut();
}

// Each box is wide enough for its name, and gives way to the one on its left.
function drawGates(yardWidth) {
  let last = { row: null };
  for (const gate of gates) {
    const { at, text, title, width: needed } = gate;
    const plain = box(at), width = Math.max(plain.width, needed), height = Math.max(plain.height, Math.min(GATE_FONT + 2, cell.row));
    const outward = at[1] < 1 ? 1 : at[1] > size.positions ? 0 : 0.5, middle = centre(at)[1];
    const x = clamp(plain.x - outward * (width - plain.width), last.row === at[0] ? last.end : 1, yardWidth - width);
    gate.shape = add(yard, "rect", { class: "gate", x, y: middle - height / 2, width, height, rx: 2 });
    add(gate.shape, "title", {}, title);
    label(yard, [x + width / 2, middle], text, GATE_FONT, "gate-name");
    last = { row: at[0], end: x + width + 1 };
  }
}

function drawGround(width) {
  yard.replaceChildren();
  const tip = add(yard, "marker", { id: "tip", viewBox: "0 0 2 2", refX: 2, refY: 1, orient: "auto", markerUnits: "userSpaceOnUse", markerWidth: 11, markerHeight: 11 });
  add(tip, "path", { d: "M0 0L2 1L0 2z" });
  const everyRow = Math.ceil(12 / cell.row), everyPosition = cell.position >= 17 ? 1 : 2 * Math.ceil(11 / cell.position);
  for (let row = 1; row <= size.rows; row++) {
    if ((row - 1) % everyRow === 0) label(yard, [MARGIN.left / 2, centre([row, 0])[1]], scene.rows[row - 1], 11);
    for (let position = 1; position <= size.positions; position += 2) add(yard, "rect", { class: "floor", ...box([row, position]) });
  }
  for (let position = 1; position <= size.positions; position += everyPosition) label(yard, [centre([1, position])[0], MARGIN.top / 2], scene.positions[position - 1], 11);
  drawGates(width);
  layers = add(yard, "g");
  for (const { x, y, width, height } of scene.closed.map(box)) {
    add(yard, "path", { class: "closed", d: `M${x} ${y}l${width} ${height}m0 ${-height}l${-width} ${height}` });
  }
  path = add(yard, "g", { id: "crane-path" });
}

function placesAfter(step) {
  const places = scene.coils.map((coil) => coil.at);
  for (const move of scene.moves.slice(0, step)) if (move.coil !== null) places[move.coil] = move.to;
  return places;
}

function drawCoils(step) {
  const places = placesAfter(step), found = search(byId("find").value);
  layers.replaceChildren();
  // The ids come last, so that no outline of a neighbour covers one.
  const shapes = add(layers, "g"), ids = add(layers, "g");
  scene.coils.forEach((coil, index) => {
    const at = places[index];
    if (!at || !inYard(at)) return;
    const marks = { upper: layerOf(at) === 2, moved: index === scene.moves[step - 1]?.coil, sought: found.coils.has(index) };
    const shape = add(shapes, "rect", { class: ["coil", `role-${coil.role}`, ...Object.keys(marks).filter((name) => marks[name])].join(" "), ...box(at) });
    add(shape, "title", {}, `${coil.id}, ${coil.facts}, ${placeName(at)}`);
    labelInside(ids, at, coil.id, `id ${coil.role}${coil.noCover ? " no-cover" : ""}`);
  });
  for (const place of found.places) add(shapes, "rect", { class: "place sought", ...box(place) });
  for (const gate of gates) gate.shape.classList.toggle("sought", gate.members.some((member) => found.gates.includes(member)));
  const rows = new Set(found.moves);
  workRows.forEach((row, index) => row.classList.toggle("sought", rows.has(index) || found.named.includes(scene.moves[index].coil)));
  byId("found").textContent = byId("find").value.trim() && findings(found, places);
}

// Goes to the first move that was found. For a place it stays, as the question is what lies there now.
function showTyped() {
  const { moves, places } = search(byId("find").value);
  show(moves.length && !places.length ? moves[0] + 1 : slider.value);
}

function showNextFound() {
  const { moves } = search(byId("find").value);
  const next = moves.find((index) => index >= Number(slider.value)) ?? moves[0];
  show(moves.length ? next + 1 : slider.value);
}

// Both arrows bow, by different amounts, so that they stay apart within one row.
function drawPath(step) {
  path.replaceChildren();
  const move = scene.moves[step - 1];
  if (!move) return;
  for (const [from, to, kind, bow] of [[scene.moves[step - 2]?.to ?? scene.start, move.from, "empty", 22], [move.from, move.to, "loaded", 44]]) {
    const [[x1, y1], [x2, y2]] = [centre(from), centre(to)], length = Math.hypot(x2 - x1, y2 - y1);
    if (!length) continue;
    const bend = [(x1 + x2) / 2 + ((y2 - y1) * bow) / length, (y1 + y2) / 2 - ((x2 - x1) * bow) / length];
    add(path, "path", { class: kind, d: `M${x1} ${y1}Q${bend} ${x2} ${y2}`, "marker-end": "url(#tip)" });
  }
}

function show(wanted) {
  slider.value = wanted;
  const step = Number(slider.value), row = workRows[step - 1];
  drawCoils(step);
  drawPath(step);
  if (zoomed && medium === "screen") (yard.querySelector(".sought") ?? yard.querySelector(".moved"))?.scrollIntoView({ block: "nearest", inline: "nearest" });
  workRows.forEach((other) => other.classList.toggle("current", other === row));
  for (const node of [yard, caption]) node.classList.toggle("violation", Boolean(row?.title));
  if (!row) return void (caption.textContent = "At the start of the shift.");
  const [number, time, kind, coil, from, to, kwh, , startBy] = [...row.cells].map((entry) => entry.textContent);
  caption.textContent = row.title || `Move ${number} of ${workRows.length}, ${time}: ${kind} ${coil} from ${from} to ${to}, ${kwh} kWh${startBy && `; start by ${startBy}`}.`;
}

const stepBy = (count) => show(Number(slider.value) + count);
let timer = null;
function togglePlay() {
  if (!timer && slider.value === slider.max) show(0);
  timer = timer ? clearInterval(timer) : setInterval(() => (slider.value === slider.max ? togglePlay() : stepBy(1)), PLAY_STEP_MS);
  byId("play").textContent = timer ? "Pause" : "Play";
}

byId("previous").onclick = () => stepBy(-1);
byId("next").onclick = () => stepBy(1);
byId("play").onclick = togglePlay;
byId("zoom").onclick = () => {
  zoomed = !zoomed;
  byId("zoom").textContent = zoomed ? "Zoom out" : "Zoom in";
  layOut();
};
slider.oninput = () => stepBy(0);
byId("find").oninput = showTyped;
byId("find").onkeydown = (event) => void (event.key === "Enter" && showNextFound());
workRows.forEach((row, index) => (row.onclick = () => (show(index + 1), byId("controls").scrollIntoView())));
addEventListener("resize", layOut);
addEventListener("beforeprint", () => layOutFor("paper"));
addEventListener("afterprint", () => layOutFor("screen"));
layOut();
