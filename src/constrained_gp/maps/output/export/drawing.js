// Draws a slice of the map, with its axes and its colour bar.
const MARGIN = { left: 64, right: 14, top: 8, bottom: upward ? 108 : 44 };
const ARROW_SPACING = 26; // px
const LEAST_OPACITY = 0.2; // where the map has faded further, it gets no arrows

const xRange = edges(right);

// Returns the function that gives the pixel of a point (x, y) within the element "frame".
function draw(layer) {
  const quantity = element("quantity").value;
  const scale = scaleOf(layer, quantity, element("scale").value === "all");
  const label = labelled(quantity === "sd" ? `sd of ${layer.name}` : layer.name, layer.unit);
  const yRange = !upward ? scale.range : upward.down ? edges(upward).reverse() : edges(upward);

  const room = element("frame").clientWidth - MARGIN.left - MARGIN.right;
  const tallest = Math.max(innerHeight - element("frame").offsetTop - MARGIN.top - MARGIN.bottom - 30, 320);
  const shape = map.toScale ? Math.abs((yRange[1] - yRange[0]) / (xRange[1] - xRange[0])) : 0.7;
  const height = Math.min(room * shape, tallest);
  const width = map.toScale ? height / shape : room;
  const left = MARGIN.left + (room - width) / 2;
  const at = (x, y) => [width * share(x, xRange), height * (1 - share(y, yRange))];

  Object.assign(element("map").style, { left: `${left}px`, top: `${MARGIN.top}px` });
  const picture = sized(element("map"), width, height);
  if (upward) drawPlane(picture, layer, quantity, scale.range, width, height);
  else drawCurve(picture, layer, quantity, at);
  if (map.geography) drawGraticule(picture, at);
  drawWalls(picture, at);
  if (element("dots").checked) drawDots(picture, at, yRange[0], width * height);
  const notes = [aboutClipping(scale, layer.unit)];
  if (hasArrows && element("arrows").checked) notes.push(drawArrows(picture, layer, at, width, height));
  element("scale-note").textContent = notes.join(" ").trim();

  const pen = sized(element("axes"), room + MARGIN.left + MARGIN.right, height + MARGIN.top + MARGIN.bottom);
  pen.translate(left, MARGIN.top);
  drawAxes(pen, yRange, upward ? labelled(upward.name, upward.unit) : label, width, height);
  if (upward) drawColourBar(pen, map.colours[quantity], scale, label, width / 2, height + 54, Math.min(room - 24, 420));
  return (x, y) => [left + at(x, y)[0], MARGIN.top + at(x, y)[1]];
}

function sized(canvas, width, height) {
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / width, canvas.height / height);
  return Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle", textAlign: "center" });
}

function drawPlane(pen, layer, quantity, range, width, height) {
  const image = new ImageData(nx, ny);
  const start = sliceStart();
  const fades = quantity === "mean" && element("fade").checked;
  for (let i = 0; i < nx * ny; i++) {
    const value = layer[quantity][start + i];
    if (Number.isNaN(value)) continue;
    const row = upward.down ? Math.floor(i / nx) : ny - 1 - Math.floor(i / nx);
    const pixel = 4 * (row * nx + (i % nx));
    image.data.set(map.colours[quantity][Math.round(255 * clamped(share(value, range), 0, 1))], pixel);
    image.data[pixel + 3] = fades ? 255 * layer.opacity[start + i] : 255;
  }
  const cells = Object.assign(document.createElement("canvas"), { width: nx, height: ny });
  cells.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(cells, 0, 0, width, height);
}

// The mean comes with its 95 % interval.
function drawCurve(pen, layer, quantity, at) {
  const start = sliceStart();
  for (const sigmas of quantity === "mean" ? [-1.96, 1.96, 0] : [0]) {
    let isBroken = true;
    pen.beginPath();
    right.values.forEach((x, i) => {
      const value = layer[quantity][start + i] + sigmas * layer.sd[start + i];
      if (!Number.isNaN(value)) pen[isBroken ? "moveTo" : "lineTo"](...at(x, value));
      isBroken = Number.isNaN(value);
    });
    Object.assign(pen, { strokeStyle: "#0072B2", lineWidth: sigmas ? 0.6 : 2 }).stroke();
  }
}

function drawGraticule(pen, at) {
  pen.beginPath();
  for (const line of map.geography.lines.flat()) {
    line.points.forEach((point, k) => pen[k ? "lineTo" : "moveTo"](...at(...point)));
  }
  Object.assign(pen, { strokeStyle: "rgba(70, 70, 70, 0.5)", lineWidth: 0.7 }).stroke();
}

// A body is filled, as hatching would say that the field there is unknown.
function drawWalls(pen, at) {
  for (const wall of map.walls) {
    pen.beginPath();
    for (const point of wall.points) pen.lineTo(...at(...point));
    if (wall.isBody) Object.assign(pen, { fillStyle: "#bbb" }).fill("evenodd");
    Object.assign(pen, { strokeStyle: "rgba(255, 255, 255, 0.7)", lineWidth: 3 }).stroke();
    Object.assign(pen, { strokeStyle: "black", lineWidth: 1.2 }).stroke();
  }
}

// Dense measurements get small dots, so that they never hide the map. On a line they are ticks along the bottom.
function drawDots(pen, at, bottom, area) {
  const near = [];
  for (let first = 0; first < dots.length; first += map.axes.length) {
    const dot = map.axes.map((axis, k) => axis.values[0] + dots[first + k]);
    const isNear = (axis, k) => !axis.slider || Math.abs(dot[map.shown + k] - axis.values[index(axis)]) <= axis.reach;
    if (sliced.every(isNear)) near.push(at(dot[0], upward ? dot[1] : bottom));
  }
  const size = clamped(0.15 * Math.sqrt(area / near.length), 0.6, 3.5);
  for (const [colour, side] of [["rgba(255, 255, 255, 0.5)", 1.6 * size], ["black", size]]) {
    pen.fillStyle = colour;
    for (const [x, y] of near) pen.fillRect(x - side / 2, y - (upward ? side / 2 : 8), side, upward ? side : 8);
  }
}

// On a lattice of the grid's points. Returns a sentence about their scale.
function drawArrows(pen, layer, at, width, height) {
  const [across, up] = [width / nx, height / ny].map((cell) => Math.max(Math.round(ARROW_SPACING / cell), 1));
  const arrows = [];
  for (let j = up >> 1; j < ny; j += up) {
    for (let i = across >> 1; i < nx; i += across) {
      const point = sliceStart() + j * nx + i;
      const isSure = layer.opacity[point] >= LEAST_OPACITY && inPlane(point).isDetermined;
      const [u, v] = arrowAt(j * nx + i);
      const [x, y] = [right.values[i], upward.values[j]];
      const size = Math.hypot(u, v);
      if (!(size > 0) || (element("fade").checked && !isSure)) continue;
      // The direction on the screen, whose axes may be stretched or point down.
      const [from, to] = [at(x, y), at(x + (step(right) * u) / size, y + (step(right) * v) / size)];
      arrows.push({ from, angle: Math.atan2(to[1] - from[1], to[0] - from[0]), size });
    }
  }
  if (!arrows.length) return "";
  const [long] = quantiles(Float64Array.from(arrows, (arrow) => arrow.size), [0.9]);
  const path = new Path2D();
  for (const { from, angle, size } of arrows) {
    const half = 0.42 * ARROW_SPACING * Math.min(size / long, 1);
    const barb = Math.min(half + 1, 5);
    const along = (length, turn, [x, y]) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
    const tip = along(half, 0, from);
    for (const end of [along(-half, 0, from), along(-barb, 0.5, tip), along(-barb, -0.5, tip)]) {
      path.moveTo(...tip);
      path.lineTo(...end);
    }
  }
  Object.assign(pen, { lineCap: "round", strokeStyle: "rgba(0, 0, 0, 0.55)", lineWidth: 2.8 }).stroke(path);
  Object.assign(pen, { strokeStyle: "white", lineWidth: 1.3 }).stroke(path);
  return `The longest arrows mean ${withUnit(printed(long, long, 2), map.components[0].unit)} or more.`;
}

// As pairs of a share of `range` and a label.
function ticks(range, most) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const rough = (high - low) / Math.max(most, 2);
  const gap = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((gap) => gap >= rough);
  const first = Math.ceil(low / gap);
  const values = Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, k) => (first + k) * gap);
  return values.map((value) => [share(value, range), printed(value, gap, 1)]);
}

// Where the meridians or the parallels meet the edge, without labels that would touch.
function degreeTicks(lines, range, leastGap) {
  const all = lines.flatMap((line) => line.at.map((each) => [share(each, range), line.label]));
  let last = -Infinity;
  return all.sort((a, b) => a[0] - b[0]).filter(([along]) => along - last >= leastGap && ((last = along), true));
}

function drawAxes(pen, yRange, yLabel, width, height) {
  const [meridians, parallels] = map.geography?.lines ?? [];
  pen.strokeRect(0, 0, width, height);
  if (meridians) drawScale(pen, degreeTicks(meridians, xRange, 48 / width), "longitude", 0, height, width);
  else drawScale(pen, ticks(xRange, width / 60), labelled(right.name, right.unit), 0, height, width);
  pen.save();
  pen.textAlign = "right";
  for (const [along, text] of parallels ? degreeTicks(parallels, yRange, 16 / height) : ticks(yRange, height / 45)) {
    pen.fillRect(-5, height * (1 - along) - 0.5, 5, 1);
    pen.fillText(text, -7, height * (1 - along), 42);
  }
  pen.textAlign = "center";
  pen.rotate(-Math.PI / 2);
  pen.fillText(parallels ? "latitude" : yLabel, -height / 2, -57);
  pen.restore();
}

function drawScale(pen, marks, label, left, top, width) {
  for (const [along, text] of marks) {
    pen.fillRect(left + along * width - 0.5, top, 1, 5);
    pen.fillText(text, left + along * width, top + 14, 56);
  }
  pen.fillText(label, left + width / 2, top + 32);
}

// Whether values lie below the scale, and whether above.
const clippedEnds = ({ range, extremes }) => [extremes[0] < range[0], extremes[1] > range[1]];

function aboutClipping(scale, unit) {
  const value = (side) => withUnit(printed(scale.extremes[side], (scale.range[1] - scale.range[0]) / 100, 3), unit);
  const beyond = [`down to ${value(0)}`, `up to ${value(1)}`].filter((_, side) => clippedEnds(scale)[side]);
  return beyond.length ? `The colours are clipped: values go ${beyond.join(" and ")}.` : "";
}

// An end is pointed if values go beyond it.
function drawColourBar(pen, colours, scale, label, middle, top, width) {
  const left = middle - width / 2;
  const [before, after] = clippedEnds(scale).map((isClipped) => 12 * isClipped);
  const gradient = pen.createLinearGradient(left, 0, left + width, 0);
  colours.forEach((colour, k) => gradient.addColorStop(k / (colours.length - 1), `rgb(${colour})`));
  pen.fillStyle = gradient;
  pen.fill(new Path2D(`M${left},${top} h${width} l${after},6 l${-after},6 h${-width} l${-before},-6 z`));
  pen.fillStyle = "black";
  drawScale(pen, ticks(scale.range, width / 60), label, left, top + 12, width);
}
