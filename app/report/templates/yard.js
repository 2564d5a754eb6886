"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const yard = byId("yard"), slider = byId("step"), caption = byId("caption");
const workRows = [...document.querySelectorAll("#work tbody tr")];
const ROW_HEIGHT = 1.25; // In positions.
const PLAY_STEP_MS = 700;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(yard.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const inYard = ([row, position]) => row >= 1 && row <= scene.rows && position >= 1 && position <= scene.positions;

function box([row, position], layer) {
  const [width, height] = scene.halfSizes[layer];
  return { x: position - width, y: (row - height) * ROW_HEIGHT, width: 2 * width, height: 2 * height * ROW_HEIGHT, rx: 0.15 };
}

function drawGround() {
  const points = [[1, 1], [scene.rows, scene.positions], scene.input, scene.output, scene.start];
  const xs = points.map((point) => point[1]), ys = points.map((point) => point[0] * ROW_HEIGHT);
  const size = Math.max(0.3, scene.positions / 65, scene.rows / 42);
  const left = Math.min(...xs) - 1 - 3 * size, top = Math.min(...ys) - 0.6 - 2 * size;
  yard.setAttribute("viewBox", [left, top, Math.max(...xs) + 1.2 - left, Math.max(...ys) + 0.8 - top].join(" "));
  const tip = add(yard, "marker", { id: "tip", viewBox: "0 0 2 2", refX: 2, refY: 1, orient: "auto", markerUnits: "userSpaceOnUse", markerWidth: size, markerHeight: size });
  add(tip, "path", { d: "M0 0L2 1L0 2z" });
  // Browsers lay out tiny fonts badly, so labels are written large and scaled down.
  const label = (x, y, text) => add(yard, "text", { transform: `translate(${x} ${y}) scale(${size / 12})`, "font-size": 12 }, text);
  const every = Math.ceil(size);
  for (let row = 1; row <= scene.rows; row++) {
    if ((row - 1) % every === 0) label(left + 1.3 * size, row * ROW_HEIGHT, row);
    for (let position = 1; position <= scene.positions; position += 2) add(yard, "rect", { class: "floor", ...box([row, position], 1) });
  }
  for (let position = 1; position <= scene.positions; position += size > 0.3 ? 2 * every : 1) label(position, top + size, position);
  const gates = String(scene.input) === String(scene.output) ? { "in/out": scene.input } : { in: scene.input, out: scene.output };
  for (const [name, gate] of Object.entries(gates)) {
    add(yard, "rect", { class: "gate", ...box(gate, 1) });
    label(gate[1], gate[0] * ROW_HEIGHT, name);
  }
}

drawGround();
const layers = { 1: add(yard, "g"), 2: add(yard, "g") }, path = add(yard, "g", { id: "crane-path" });

function drawCoils(step) {
  const places = scene.coils.map((coil) => coil.at);
  for (const move of scene.moves.slice(0, step)) if (move.coil !== null) places[move.coil] = move.to;
  Object.values(layers).forEach((layer) => layer.replaceChildren());
  scene.coils.forEach((coil, index) => {
    const at = places[index];
    if (!at || !inYard(at)) return;
    const layer = at[1] % 2 ? 1 : 2;
    const marks = (layer === 2 ? " upper" : "") + (index === scene.moves[step - 1]?.coil ? " moved" : "");
    const shape = add(layers[layer], "rect", { class: `coil role-${coil.role}${marks}`, ...box(at, layer) });
    add(shape, "title", {}, `${coil.id}, ${coil.weight} t, row ${at[0]}, position ${at[1]}`);
  });
}

function drawPath(step) {
  path.replaceChildren();
  const move = scene.moves[step - 1];
  if (!move) return;
  for (const [a, b, kind] of [[scene.moves[step - 2]?.to ?? scene.start, move.from, "empty"], [move.from, move.to, "loaded"]]) {
    if (String(a) === String(b)) continue;
    add(path, "line", { class: kind, x1: a[1], y1: a[0] * ROW_HEIGHT, x2: b[1], y2: b[0] * ROW_HEIGHT, "marker-end": "url(#tip)" });
  }
}

function show(wanted) {
  slider.value = wanted;
  const step = Number(slider.value), row = workRows[step - 1];
  drawCoils(step);
  drawPath(step);
  workRows.forEach((other) => other.classList.toggle("current", other === row));
  for (const node of [yard, caption]) node.classList.toggle("violation", Boolean(row?.title));
  if (!row) return void (caption.textContent = "At the start of the shift.");
  const [number, time, kind, coil, from, to, kwh] = [...row.cells].map((cell) => cell.textContent);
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
slider.oninput = () => stepBy(0);
workRows.forEach((row, index) => (row.onclick = () => (show(index + 1), byId("controls").scrollIntoView())));
show(0);
