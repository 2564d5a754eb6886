"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const yard = byId("yard"), frame = byId("frame"), slider = byId("step"), caption = byId("caption");
const workRows = [...document.querySelectorAll("#work tbody tr:not(.more, .break)")];
const size = { rows: scene.rows.length, positions: scene.positions.length };
const PLAY_STEP_MS = 700;
const MARGIN = { left: 30, top: 16 }; // In pixels, like all sizes here.
const READABLE = { position: 34, row: 32 };
const SMALLEST_FONT = 5.5, GATE_FONT = 11, LETTER_WIDTH = 0.64; // The last is a share of the font's size.

let cell, left, layers, path, zoomed = false;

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
  return { at: nearby(each[0].at), text, title, width: LETTER_WIDTH * GATE_FONT * text.length + 6 };
}).sort((one, other) => one.at[0] - other.at[0] || one.at[1] - other.at[1]);
const widestGate = (beside) => Math.max(0, ...gates.filter((gate) => beside(gate.at[1])).map((gate) => gate.width));

// A row has two lanes: coils on top above, and the floor below, so that neither hides an id.
function centre(at) {
  const [row, position] = nearby(at), lane = !inYard(at) ? 0.5 : layerOf(at) === 2 ? 0.28 : 0.72;
  return [left + (position - firstPosition + 1) * cell.position, MARGIN.top + (row - firstRow + lane) * cell.row];
}

function box(at) {
  const [x, y] = centre(at), width = (layerOf(at) === 2 ? 1.7 : 1.9) * cell.position, height = (inYard(at) ? 0.44 : 0.8) * cell.row;
  return { x: x - width / 2, y: y - height / 2, width, height, rx: 2 };
}

function label(parent, [x, y], text, font, style = "") {
  add(parent, "text", { x, y, "font-size": font, class: style }, text);
}

function labelInside(parent, at, text, style) {
  const { width, height } = box(at), shown = shortened(text);
  const font = Math.min(13, 1.02 * height, width / (LETTER_WIDTH * shown.length));
  if (font >= SMALLEST_FONT) label(parent, centre(at), shown, font, style);
}

function layOut() {
  const top = frame.getBoundingClientRect().top + scrollY, room = Math.max(260, innerHeight - top - 34);
  const rows = lastRow - firstRow + 1, positions = lastPosition - firstPosition + 2;
  // A gate at the side has two positions. What its name needs beyond them is added outside.
  const free = frame.clientWidth - MARGIN.left - 1, sides = [widestGate((at) => at < 1), widestGate((at) => at > size.positions)];
  const least = Math.min(60, Math.max(free - sides[0] - sides[1], free / 3) / positions);
  const [before, after] = sides.map((width) => Math.max(0, width - 1.9 * least));
  left = MARGIN.left + before;
  const fitted = { position: Math.min(60, Math.max(free - before - after, free / 3) / positions), row: Math.min(64, (room - MARGIN.top - 1) / rows) };
  cell = zoomed ? { position: Math.max(fitted.position, READABLE.position), row: Math.max(fitted.row, READABLE.row) } : fitted;
  const width = left + positions * cell.position + after, height = MARGIN.top + rows * cell.row;
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) yard.setAttribute(name, value);
  frame.style.maxHeight = `${room}px`;
  byId("zoom").hidden = fitted.position >= READABLE.position && fitted.row >= READABLE.row;
  drawGround(width);
  show(slider.value);
}

// Each box is wide enough for its name, and gives way to the one on its left.
function drawGates(yardWidth) {
  let last = { row: null };
  for (const { at, text, title, width: needed } of gates) {
    const plain = box(at), width = Math.max(plain.width, needed), height = Math.max(plain.height, Math.min(GATE_FONT + 2, cell.row));
    const outward = at[1] < 1 ? 1 : at[1] > size.positions ? 0 : 0.5, middle = centre(at)[1];
    const x = clamp(plain.x - outward * (width - plain.width), last.row === at[0] ? last.end : 1, yardWidth - width);
    add(add(yard, "rect", { class: "gate", x, y: middle - height / 2, width, height, rx: 2 }), "title", {}, title);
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

// Whole ids, numbers and cells go before parts of them. With a # it is only a move's number.
function sought() {
  const text = byId("find").value.trim().toLowerCase(), number = Number(/^(?:#|move)? ?([1-9]\d*)$/.exec(text)?.[1]);
  const indices = (entries, test) => entries.flatMap((entry, index) => (test(entry, index) ? [index] : []));
  for (const fits of text ? [(other) => other.toLowerCase() === text, (other) => other.toLowerCase().includes(text)] : []) {
    const moves = indices(scene.moves, (move, index) => index + 1 === number || move.texts.some(fits));
    const byIds = indices(scene.coils, (coil) => fits(coil.id)), byTexts = indices(scene.coils, (coil) => coil.texts.some(fits));
    const coils = new Set([...byIds, ...byTexts, ...moves.map((index) => scene.moves[index].coil)]);
    if (coils.size) return { moves, coils, named: moves.length ? byIds : [...coils] };
  }
  return { moves: [], coils: new Set(), named: [] };
}

function drawCoils(step) {
  const places = placesAfter(step), found = sought();
  layers.replaceChildren();
  scene.coils.forEach((coil, index) => {
    const at = places[index];
    if (!at || !inYard(at)) return;
    const marks = { upper: layerOf(at) === 2, moved: index === scene.moves[step - 1]?.coil, sought: found.coils.has(index) };
    const shape = add(layers, "rect", { class: ["coil", `role-${coil.role}`, ...Object.keys(marks).filter((name) => marks[name])].join(" "), ...box(at) });
    add(shape, "title", {}, `${coil.id}, ${coil.facts}, ${placeName(at)}`);
    labelInside(layers, at, coil.id, `id ${coil.role}${coil.noCover ? " no-cover" : ""}`);
  });
  const rows = new Set(found.moves);
  workRows.forEach((row, index) => row.classList.toggle("sought", rows.has(index) || found.named.includes(scene.moves[index].coil)));
  byId("found").textContent = findings(found, places);
}

function findings({ moves, named }, places) {
  if (!byId("find").value.trim()) return "";
  const numbers = moves.slice(0, 12).map((index) => index + 1).join(", ") + (moves.length > 12 ? " and more" : "");
  const ofMoves = moves.length > 1 ? `Moves ${numbers} match; Enter shows the next.` : moves.length ? `Move ${numbers} matches.` : "";
  const ofCoils = named.length > 1 ? `${named.length} coils match.` : named.length ? whereabouts(scene.coils[named[0]].id, places[named[0]]) : "";
  return `${ofMoves} ${ofCoils}`.trim() || "No coil or move matches.";
}

function whereabouts(id, at) {
  if (!at || !inYard(at)) return at ? `${id} has left.` : `${id} has not arrived yet.`;
  return `${id} is at ${placeName(at)}${layerOf(at) === 2 ? ", on top" : ""}.`;
}

function showSought(after) {
  const { moves } = sought();
  show(moves.length ? 1 + (moves.find((index) => index >= after) ?? moves[0]) : slider.value);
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
  if (zoomed) (yard.querySelector(".sought") ?? yard.querySelector(".moved"))?.scrollIntoView({ block: "nearest", inline: "nearest" });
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
byId("find").oninput = () => showSought(0);
byId("find").onkeydown = (event) => void (event.key === "Enter" && showSought(Number(slider.value)));
workRows.forEach((row, index) => (row.onclick = () => (show(index + 1), byId("controls").scrollIntoView())));
addEventListener("resize", layOut);
layOut();
