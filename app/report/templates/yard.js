"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const yard = byId("yard"), frame = byId("frame"), slider = byId("step"), caption = byId("caption");
const workRows = [...document.querySelectorAll("#work tbody tr:not(.more)")];
const PLAY_STEP_MS = 700;
const MARGIN = { left: 30, top: 16 }; // In pixels, like all sizes here.
const READABLE = { position: 34, row: 32 };
const SMALLEST_FONT = 5.5;

let cell, layers, path, zoomed = false;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(yard.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const inYard = ([row, position]) => row >= 1 && row <= scene.rows && position >= 1 && position <= scene.positions;
const layerOf = (at) => (inYard(at) && at[1] % 2 === 0 ? 2 : 1);

// A far gate is drawn at the edge, so that it does not shrink the yard.
const nearby = ([row, position]) => [clamp(row, 0, scene.rows + 1), position < 1 ? -1 : position > scene.positions ? scene.positions + 2 : position];
const points = [[1, 1], [scene.rows, scene.positions], scene.start, ...scene.gates.map((gate) => gate.at)].map(nearby);
const [firstRow, lastRow, firstPosition, lastPosition] = [0, 1].flatMap((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));

// A row has two lanes: coils on top above, and the floor below, so that neither hides an id.
function centre(at) {
  const [row, position] = nearby(at), lane = !inYard(at) ? 0.5 : layerOf(at) === 2 ? 0.28 : 0.72;
  return [MARGIN.left + (position - firstPosition + 1) * cell.position, MARGIN.top + (row - firstRow + lane) * cell.row];
}

function box(at) {
  const [x, y] = centre(at), width = (layerOf(at) === 2 ? 1.7 : 1.9) * cell.position, height = (inYard(at) ? 0.44 : 0.8) * cell.row;
  return { x: x - width / 2, y: y - height / 2, width, height, rx: 2 };
}

function label(parent, [x, y], text, size, style = "") {
  add(parent, "text", { x, y, "font-size": size, class: style }, text);
}

function labelInside(parent, at, text, style) {
  const { width, height } = box(at), shown = text.length > 14 ? "…" + text.slice(-12) : text;
  const size = Math.min(13, 1.02 * height, width / (0.64 * shown.length));
  if (size >= SMALLEST_FONT) label(parent, centre(at), shown, size, style);
}

function layOut() {
  const top = frame.getBoundingClientRect().top + scrollY, room = Math.max(260, innerHeight - top - 34);
  const rows = lastRow - firstRow + 1, positions = lastPosition - firstPosition + 2;
  const fitted = { position: Math.min(60, (frame.clientWidth - MARGIN.left - 1) / positions), row: Math.min(64, (room - MARGIN.top - 1) / rows) };
  cell = zoomed ? { position: Math.max(fitted.position, READABLE.position), row: Math.max(fitted.row, READABLE.row) } : fitted;
  const width = MARGIN.left + positions * cell.position, height = MARGIN.top + rows * cell.row;
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) yard.setAttribute(name, value);
  frame.style.maxHeight = `${room}px`;
  byId("zoom").hidden = fitted.position >= READABLE.position && fitted.row >= READABLE.row;
  drawGround();
  show(slider.value);
}

function drawGround() {
  yard.replaceChildren();
  const tip = add(yard, "marker", { id: "tip", viewBox: "0 0 2 2", refX: 2, refY: 1, orient: "auto", markerUnits: "userSpaceOnUse", markerWidth: 11, markerHeight: 11 });
  add(tip, "path", { d: "M0 0L2 1L0 2z" });
  const everyRow = Math.ceil(12 / cell.row), everyPosition = cell.position >= 17 ? 1 : 2 * Math.ceil(11 / cell.position);
  for (let row = 1; row <= scene.rows; row++) {
    if ((row - 1) % everyRow === 0) label(yard, [MARGIN.left / 2, centre([row, 0])[1]], row, 11);
    for (let position = 1; position <= scene.positions; position += 2) add(yard, "rect", { class: "floor", ...box([row, position]) });
  }
  for (let position = 1; position <= scene.positions; position += everyPosition) label(yard, [centre([1, position])[0], MARGIN.top / 2], position, 11);
  for (const gate of scene.gates) {
    add(add(yard, "rect", { class: "gate", ...box(gate.at) }), "title", {}, `${gate.name}: row ${gate.at[0]}, position ${gate.at[1]}`);
    labelInside(yard, gate.at, gate.name, "");
  }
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

function sought() {
  const text = byId("find").value.trim().toLowerCase();
  const matching = (test) => scene.coils.flatMap((coil, index) => (text && test(coil.id.toLowerCase()) ? [index] : []));
  const exact = matching((id) => id === text);
  return exact.length ? exact : matching((id) => id.includes(text));
}

function drawCoils(step) {
  const places = placesAfter(step), found = sought(), marked = new Set(found);
  layers.replaceChildren();
  scene.coils.forEach((coil, index) => {
    const at = places[index];
    if (!at || !inYard(at)) return;
    const marks = { upper: layerOf(at) === 2, moved: index === scene.moves[step - 1]?.coil, sought: marked.has(index) };
    const shape = add(layers, "rect", { class: ["coil", `role-${coil.role}`, ...Object.keys(marks).filter((name) => marks[name])].join(" "), ...box(at) });
    add(shape, "title", {}, `${coil.id}, ${coil.facts}, row ${at[0]}, position ${at[1]}`);
    labelInside(layers, at, coil.id, `id ${coil.role}${coil.noCover ? " no-cover" : ""}`);
  });
  byId("found").textContent = whereabouts(found, places);
}

function whereabouts(found, places) {
  if (!byId("find").value.trim()) return "";
  if (found.length !== 1) return found.length ? `${found.length} coils match.` : "No coil has this id.";
  const at = places[found[0]], id = scene.coils[found[0]].id;
  if (!at || !inYard(at)) return at ? `${id} has left.` : `${id} has not arrived yet.`;
  return `${id} is at row ${at[0]}, position ${at[1]}${layerOf(at) === 2 ? ", on top" : ""}.`;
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
  const [number, time, kind, coil, from, to, kwh] = [...row.cells].map((entry) => entry.textContent);
  caption.textContent = row.title || `Move ${number} of ${workRows.length}, ${time}: ${kind} ${coil} from ${from} to ${to}, ${kwh} kWh.`;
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
slider.oninput = byId("find").oninput = () => stepBy(0);
workRows.forEach((row, index) => (row.onclick = () => (show(index + 1), byId("controls").scrollIntoView())));
addEventListener("resize", layOut);
layOut();
