// Adds shapes and texts to an SVG picture. yard.js and areas.js draw with these. Lengths are in pixels.

const CORNER_RADIUS = 2;
const SMALLEST_NAME_FONT = 7; // A name that does not fit into its room at this size is cut short.

const yardSvg = byId("yard");

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

/** Appends a new SVG element to `parent`, and returns it. */
function addElement(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(yardSvg.namespaceURI, tag);
  setAttributes(element, attributes);
  element.textContent = text;
  return parent.appendChild(element);
}

function addBox(parent, box, className) {
  return addElement(parent, "rect", { class: className, ...box, rx: CORNER_RADIUS });
}

function addText(parent, x, y, text, fontSize, className = "") {
  return addElement(parent, "text", { x, y, "font-size": fontSize, class: className }, text);
}

function addTooltip(shape, text) {
  addElement(shape, "title", {}, text);
}

/** Writes a name into a Box of the map. To fit, it takes two lines, gets smaller, and at last loses its end. */
function addFittedName(box, name, largestFont, className) {
  const fitsInOneLine = textWidth(name, largestFont) <= box.width;
  const hasRoomForTwo = box.height >= 2 * SMALLEST_NAME_FONT;
  const lines = !fitsInOneLine && hasRoomForTwo ? splitInTwo(name) : [name];
  const fontForWidth = box.width / Math.max(...lines.map((line) => textWidth(line, 1)));
  const fontSize = clamp(Math.min(fontForWidth, box.height / lines.length), SMALLEST_NAME_FONT, largestFont);

  const group = addElement(yardSvg, "g");
  lines.forEach((line, index) => {
    const y = box.y + box.height / 2 + (index - (lines.length - 1) / 2) * fontSize;
    addText(group, box.x + box.width / 2, y, cutToWidth(line, fontSize, box.width), fontSize, className);
  });
  return group;
}

/** Returns a text as two lines, split at the space nearest to its middle, or as one if it has no space. */
function splitInTwo(text) {
  const offMiddle = (index) => Math.abs(index - text.length / 2);
  const spaces = [...text.matchAll(/ /g)].map((match) => match.index);
  if (spaces.length === 0) return [text];
  const [space] = spaces.sort((one, other) => offMiddle(one) - offMiddle(other));
  return [text.slice(0, space), text.slice(space + 1)];
}

function cutToWidth(text, fontSize, width) {
  const letters = [...text];
  let shown = text;
  while (letters.length > 1 && Math.floor(textWidth(shown, fontSize)) > width) {
    letters.pop();
    shown = `${letters.join("")}…`;
  }
  return shown;
}
