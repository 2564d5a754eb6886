// Draws the areas, which are the zones and the closed blocks, on the map and in the legend.
//
// areas.py works out their outlines, and style.py gives each its colour, hatching and dashes. The hatching is
// made of real lines, because a browser would print an SVG pattern as a blurred bitmap. Lengths are in pixels.

const AREA_LINE_WIDTH = 1.6;
const ZONE_NAME_FONT = { least: 9, most: 13 }; // In between, it is as high as a lane.
const ZONE_NAME_PADDING = 6;
const LEGEND_SAMPLE = { x: 1, y: 1, width: 32, height: 14 };

// The lines of each hatching: their distance, and the directions in which they run, as a step in x and in y.
const HATCHINGS = {
  "/": { spacing: 8, directions: [[1, -1]] },
  "\\": { spacing: 8, directions: [[1, 1]] },
  "|": { spacing: 5, directions: [[0, 1]] },
  "-": { spacing: 4, directions: [[1, 0]] },
  ".": { spacing: 5, directions: [[1, 0]], isDotted: true },
  xx: { spacing: 5, directions: [[1, -1], [1, 1]] },
};

/** Hatches each area on the map. The closed blocks come last, and hide the hatching of any zone. */
function drawHatchings(layout) {
  allAreas.forEach((area, index) => {
    const outline = outlinePath(layout, area);
    if (scene.closedAreas.includes(area)) addElement(yardSvg, "path", { d: outline, fill: "#fff" });
    addHatching(yardSvg, area, outline, layout, `area-${index}`);
  });
}

/** Outlines each area on the map, writes the zones' names, and returns the outline of each zone. */
function drawOutlinesAndNames(layout) {
  for (const area of scene.closedAreas) addOutline(yardSvg, area, outlinePath(layout, area), "closed-block");
  const outlines = scene.zones.map((zone) => addOutline(yardSvg, zone, outlinePath(layout, zone), "zone"));
  for (const zone of scene.zones) drawZoneName(layout, zone);
  return outlines;
}

/** Draws a sample of each area into the legend. */
function drawLegendSamples() {
  const { x, y, width, height } = LEGEND_SAMPLE;
  const outline = `M${x} ${y}h${width}v${height}h${-width}z`;
  const size = { width: width + 2 * x, height: height + 2 * y };
  document.querySelectorAll("#areas svg").forEach((sample, index) => {
    setAttributes(sample, size);
    addHatching(sample, allAreas[index], outline, size, `sample-${index}`);
    addOutline(sample, allAreas[index], outline, "");
  });
}

/** Returns the path data of an area's outline on the map. */
function outlinePath(layout, area) {
  const corner = ([x, y]) => `${positionMiddle(layout, x)} ${rowMiddle(layout, y)}`;
  return area.outline.map((loop) => `M${loop.map(corner).join("L")}z`).join("");
}

/** Draws an area's hatching over a whole picture of this size, and clips it to the outline. */
function addHatching(picture, area, outline, size, clipId) {
  const clip = addElement(picture, "clipPath", { id: clipId });
  addElement(clip, "path", { d: outline });
  const { spacing, directions, isDotted } = HATCHINGS[area.hatch];
  addElement(picture, "path", {
    class: isDotted ? "hatching dotted" : "hatching",
    d: directions.map((direction) => parallelLines(size, direction, spacing)).join(""),
    stroke: area.colour,
    "clip-path": `url(#${clipId})`,
  });
}

/** Returns the path data of lines in one direction that cover a picture of this width and height. */
function parallelLines({ width, height }, [stepX, stepY], spacing) {
  let lines = "";
  if (stepY === 0) {
    for (let y = spacing / 2; y < height; y += spacing) lines += `M0 ${y}h${width}`;
    return lines;
  }
  const shift = (height * stepX) / stepY; // How far a line goes to the right on its way down.
  for (let x = Math.min(0, -shift); x < Math.max(width, width - shift); x += spacing) {
    lines += `M${x} 0l${shift} ${height}`;
  }
  return lines;
}

function addOutline(picture, area, outline, className) {
  return addElement(picture, "path", {
    class: `outline ${className}`,
    d: outline,
    stroke: area.colour,
    "stroke-width": AREA_LINE_WIDTH,
    "stroke-dasharray": area.dashes.map((length) => length * AREA_LINE_WIDTH).join(" ") || "none",
  });
}

function drawZoneName(layout, { name, nameSpot, colour }) {
  if (nameSpot === null) return;
  const width = nameSpot.width * layout.positionWidth - ZONE_NAME_PADDING;
  const height = clamp(laneRows * layout.rowHeight, ZONE_NAME_FONT.least, ZONE_NAME_FONT.most);
  const x = positionMiddle(layout, nameSpot.x) - width / 2;
  const y = rowMiddle(layout, nameSpot.y) - height / 2;
  addFittedName({ x, y, width, height }, name, height, "zone-name").style.color = colour;
}
