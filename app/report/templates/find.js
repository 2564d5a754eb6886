// The search box: what a typed text names in the scene, and how to say so. It draws nothing.
const MOST_LISTED_MOVES = 12;
const NOTHING = { moves: [], coils: new Set(), named: [], places: [], gates: [] };

const indicesWhere = (entries, test) => entries.flatMap((entry, index) => (test(entry, index) ? [index] : []));
const samePoint = (one, other) => one[0] === other[0] && one[1] === other[1];

// Returns what the text names. Whole ids, numbers, places and cells go before parts of them.
// `moves` and `coils` are indices, of which the coils in `named` were asked for themselves.
function search(typed) {
  const text = typed.trim().toLowerCase();
  if (!text) return NOTHING;
  const equals = (other) => other.toLowerCase() === text;
  const contains = (other) => other.toLowerCase().includes(text);
  return matches(equals, moveNumber(text), placesCalled(text)) ?? matches(contains, null, []) ?? NOTHING;
}

// Reads "17", "#17" or "move 17".
function moveNumber(text) {
  const found = /^(?:#|move)? ?([1-9]\d*)$/.exec(text);
  return found && Number(found[1]);
}

// Reads the yard's own code, or a row and a position as the work list and the tables write them.
function placesCalled(text) {
  const coded = Object.keys(scene.codes).filter((key) => scene.codes[key].toLowerCase() === text);
  if (coded.length) return coded.map((key) => key.split(",").map(Number));
  const inWords = /^row (\d+),? pos(?:ition)? (\d+)(?: top)?$/.exec(text);
  // A code may put the position first, so a bare pair of numbers is read only in a yard without codes.
  const asPair = Object.keys(scene.codes).length ? null : /^(\d+)[-/](\d+)$/.exec(text);
  const found = inWords ?? asPair;
  return found ? [[Number(found[1]), Number(found[2])]].filter(inYard) : [];
}

// Returns all whose text `fits`, with the move of that number and those at these places, or else null.
function matches(fits, number, places) {
  const visits = (move) => places.some((place) => samePoint(place, move.from) || samePoint(place, move.to));
  const moves = indicesWhere(scene.moves, (move, index) => index + 1 === number || move.texts.some(fits) || visits(move));
  const withId = indicesWhere(scene.coils, (coil) => fits(coil.id));
  const withText = indicesWhere(scene.coils, (coil) => coil.texts.some(fits));
  const moved = places.length ? [] : moves.map((index) => scene.moves[index].coil);
  const coils = new Set([...withId, ...withText, ...moved]);
  const gates = scene.gates.filter((gate) => gate.texts.some(fits));
  if (!coils.size && !places.length && !gates.length) return null;
  return { moves, coils, named: moves.length ? withId : [...coils], places, gates };
}

// Says what was found. `coilPlaces` has the point of each coil at the move that is shown.
function findings({ moves, named, places, gates }, coilPlaces) {
  const sentences = [
    ...places.map((place) => contentOf(place, coilPlaces)),
    ...gates.map((gate) => `The gate ${gate.name} is at ${placeName(gate.at)}.`),
  ];
  const numbers = moves.slice(0, MOST_LISTED_MOVES).map((index) => index + 1).join(", ");
  const more = moves.length > MOST_LISTED_MOVES ? " and more" : "";
  if (moves.length === 1) sentences.push(`Move ${numbers} matches.`);
  if (moves.length > 1) sentences.push(`Moves ${numbers}${more} match; Enter shows the next.`);
  if (named.length === 1) sentences.push(whereabouts(scene.coils[named[0]].id, coilPlaces[named[0]]));
  if (named.length > 1) sentences.push(`${named.length} coils match.`);
  return sentences.join(" ") || "No coil or move matches.";
}

function contentOf(place, coilPlaces) {
  const index = coilPlaces.findIndex((at) => at && samePoint(at, place));
  return index < 0 ? `No coil is at ${placeName(place)}.` : whereabouts(scene.coils[index].id, place);
}

function whereabouts(id, at) {
  if (!at) return `${id} has not arrived yet.`;
  if (!inYard(at)) return `${id} has left.`;
  return `${id} is at ${placeName(at)}${layerOf(at) === 2 ? ", on top" : ""}.`;
}
