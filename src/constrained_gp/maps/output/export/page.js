// Draws the map that page.py stores in the element "data". Users' text goes in as text, never as markup.
const element = (id) => document.getElementById(id);
const map = JSON.parse(element("data").textContent);
const [right, upward] = map.axes.slice(0, map.shown);
const sliced = map.axes.slice(map.shown);
const [nx, ny] = [right.values.length, upward?.values.length ?? 1];
const [means, sds] = await Promise.all([map.mean, map.sd].map(unpacked));
const degrees = await Promise.all(Object.values(map.degrees).map(unpacked));
const points = means.length / map.components.length;
const MARGIN = { left: 68, right: 16, top: 8, bottom: 112 };
let layer, pointed;

async function unpacked(text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const shuffled = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = shuffled.length / 4;
  return new Float32Array(shuffled.map((_, i) => shuffled[(i % 4) * count + (i >> 2)]).buffer);
}

// The chosen component at every point. The sd of a magnitude is to first order, for independent components.
function chosenLayer() {
  const k = element("component").value;
  const [mean, sd] = [new Float64Array(points), new Float64Array(points)];
  for (let i = 0; i < points; i++) {
    if (k !== "magnitude") {
      mean[i] = means[k * points + i] + map.middles[k];
      sd[i] = sds[k * points + i];
      continue;
    }
    let [square, weighted, variance] = [0, 0, 0];
    for (let c = 0; c < map.components.length; c++) {
      const [value, doubt] = [means[c * points + i] + map.middles[c], sds[c * points + i]];
      square += value ** 2;
      weighted += (value * doubt) ** 2;
      variance += doubt ** 2 / map.components.length;
    }
    mean[i] = Math.sqrt(square);
    sd[i] = Math.sqrt(square ? weighted / square : variance);
  }
  const opacity = sd.map((doubt) => 1 - Math.min(doubt / (map.measuredSd || Infinity), 1));
  const least = Math.min(quantiles(opacity, [0.25])[0], 0.7);
  const sure = upward ? mean.filter((_, i) => opacity[i] >= least) : mean;
  const ranges = { mean: quantiles(sure, upward ? [0.002, 0.998] : [0, 1]), sd: [0, quantiles(sd, [1])[0]] };
  if (!upward) ranges.mean = ranges.mean.map((end, side) => end + (side ? 2 : -2) * ranges.sd[1]);
  return { name: element("component").selectedOptions[0].text, mean, sd, opacity, ranges };
}

function quantiles(values, shares) {
  const sorted = values.filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
}

const step = (axis) => (axis.values.at(-1) - axis.values[0]) / (axis.values.length - 1) || 1;
const edges = (axis) => [axis.values[0] - step(axis) / 2, axis.values.at(-1) + step(axis) / 2];
const share = (value, [low, high]) => (value - low) / (high - low);
const clamped = (value, low, high) => Math.min(Math.max(value, low), high);
const labelled = (name, unit) => (unit ? `${name} (${unit})` : name);
const place = (axis, i) => `${axis.name} = ${printed(axis.values[i], step(axis) / 10, 4)} ${axis.unit}`.trim();
const index = (axis) => axis.slider?.valueAsNumber ?? 0;
const sliceStart = () => nx * ny * sliced.reduceRight((start, axis) => start * axis.values.length + index(axis), 0);

// With enough digits to show a change of `detail`.
function printed(value, detail, leastDigits) {
  const needed = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(Math.abs(detail))) + 1;
  const rounded = Number(value.toPrecision(clamped(Number.isFinite(needed) ? needed : 1, leastDigits, 15)));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

function ticks(range, most) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const rough = (high - low) / Math.max(most, 2);
  const gap = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((gap) => gap >= rough);
  const first = Math.ceil(low / gap);
  const values = Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, k) => (first + k) * gap);
  return values.map((value) => [share(value, range), printed(value, gap, 1)]);
}

function sized(canvas, width, height) {
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / width, canvas.height / height);
  return Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle", textAlign: "center" });
}

function draw() {
  const quantity = element("quantity").value;
  const [low, high] = layer.ranges[quantity];
  const slack = high - low > 1e-12 * Math.abs(high) ? 0 : Math.abs(high) / 100 || 1; // a constant needs a scale too
  const range = [low - slack, high + slack];
  const label = labelled(quantity === "sd" ? `sd of ${layer.name}` : layer.name, map.unit);
  const xRange = edges(right);
  const yRange = !upward ? range : upward.down ? edges(upward).reverse() : edges(upward);

  const room = element("frame").clientWidth - MARGIN.left - MARGIN.right;
  const tallest = Math.max(innerHeight - element("frame").offsetTop - MARGIN.top - MARGIN.bottom, 260);
  const shape = map.toScale ? Math.abs((yRange[1] - yRange[0]) / (xRange[1] - xRange[0])) : 0.7;
  const height = Math.min(room * shape, tallest);
  const width = map.toScale ? height / shape : room;
  const left = MARGIN.left + (room - width) / 2;
  const at = (x, y) => [width * share(x, xRange), height * (1 - share(y, yRange))];

  Object.assign(element("map").style, { left: `${left}px`, top: `${MARGIN.top}px` });
  const picture = sized(element("map"), width, height);
  if (upward) drawPlane(picture, quantity, range, width, height);
  else drawCurve(picture, quantity, at);
  if (element("dots").checked) drawDots(picture, at, yRange[0]);

  const pen = sized(element("axes"), room + MARGIN.left + MARGIN.right, height + MARGIN.top + MARGIN.bottom);
  pen.translate(left, MARGIN.top);
  pen.strokeRect(0, 0, width, height);
  drawScale(pen, xRange, labelled(right.name, right.unit), 0, height, width);
  if (upward) drawColourBar(pen, map.colours[quantity], range, label, width / 2, height + 58, Math.min(room, 420));
  pen.textAlign = "right";
  for (const [along, text] of ticks(yRange, height / 45)) {
    pen.fillRect(-5, height * (1 - along) - 0.5, 5, 1);
    pen.fillText(text, -8, height * (1 - along), 44);
  }
  pen.textAlign = "center";
  pen.rotate(-Math.PI / 2);
  pen.fillText(upward ? labelled(upward.name, upward.unit) : label, -height / 2, -60);

  for (const axis of sliced) axis.caption.textContent = place(axis, index(axis));
  read();
}

function drawPlane(pen, quantity, range, width, height) {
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
function drawCurve(pen, quantity, at) {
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

function drawDots(pen, at, bottom) {
  const isNear = (axis, value) => !axis.slider || Math.abs(value - axis.values[index(axis)]) <= axis.reach;
  for (const dot of map.dots) {
    if (!sliced.every((axis, k) => isNear(axis, dot[map.shown + k]))) continue;
    const [x, y] = at(dot[0], upward ? dot[1] : bottom);
    pen.fillRect(x - 1, y - (upward ? 1 : 8), 2, upward ? 2 : 8);
  }
}

function drawScale(pen, range, label, left, top, width) {
  for (const [along, text] of ticks(range, width / 60)) {
    pen.fillRect(left + along * width - 0.5, top, 1, 5);
    pen.fillText(text, left + along * width, top + 14, 56);
  }
  pen.fillText(label, left + width / 2, top + 32);
}

function drawColourBar(pen, colours, range, label, middle, top, width) {
  const left = middle - width / 2;
  const gradient = pen.createLinearGradient(left, 0, left + width, 0);
  colours.forEach((colour, k) => gradient.addColorStop(k / (colours.length - 1), `rgb(${colour})`));
  pen.fillStyle = gradient;
  pen.fillRect(left, top, width, 12);
  pen.fillStyle = "black";
  drawScale(pen, range, label, left, top + 12, width);
}

function read() {
  if (!pointed) {
    element("readout").textContent = "Point at the map to read its value and sd.";
    return;
  }
  const [i, j] = pointed;
  const [mean, sd] = [layer.mean, layer.sd].map((values) => values[sliceStart() + j * nx + i]);
  const where = [place(right, i)];
  if (upward) where.push(place(upward, j));
  Object.keys(map.degrees).forEach((name, k) => where.push(`${name} ${degrees[k][j * nx + i].toFixed(4)}°`));
  const detail = (layer.ranges.mean[1] - layer.ranges.mean[0]) / 100;
  const unit = map.unit && ` ${map.unit}`;
  const value = `${layer.name} = ${printed(mean, detail, 4)}${unit}, sd ${printed(sd, sd, 3)}${unit}`;
  element("readout").textContent = `${Number.isNaN(mean) ? "No value here" : value}\nat ${where.join(", ")}`;
}

function point(i, j) {
  pointed = [clamped(Math.floor(i), 0, nx - 1), clamped(Math.floor(j), 0, ny - 1)];
  read();
}

function follow(event) {
  const box = element("map").getBoundingClientRect();
  const fromTop = share(event.clientY, [box.top, box.bottom]);
  point(nx * share(event.clientX, [box.left, box.right]), ny * (upward?.down ? fromTop : 1 - fromTop));
}

function walk(event) {
  const up = upward?.down ? -1 : 1;
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, up], ArrowDown: [0, -up] }[event.key];
  if (!move) return;
  event.preventDefault();
  const [i, j] = pointed ?? [nx / 2, ny / 2];
  point(i + move[0], j + move[1]);
}

function choose() {
  layer = chosenLayer();
  draw();
}

if (map.vector) element("component").add(new Option("magnitude", "magnitude"));
map.components.forEach((name, k) => element("component").add(new Option(name, k)));
sliced.forEach((axis, k) => {
  const label = element("sliders").appendChild(document.createElement("label"));
  axis.caption = label.appendChild(document.createElement("span"));
  if (axis.values.length === 1) return;
  const [median] = quantiles(Float64Array.from(map.dots, (dot) => dot[map.shown + k]), [0.5]);
  const start = Math.round((median - axis.values[0]) / step(axis));
  axis.slider = label.appendChild(document.createElement("input"));
  Object.assign(axis.slider, { type: "range", min: 0, max: axis.values.length - 1, value: start, oninput: draw });
});
for (const part of document.querySelectorAll(".plane")) part.hidden = !upward;
for (const id of ["quantity", "fade", "dots"]) element(id).onchange = draw;
element("component").onchange = choose;
Object.assign(element("map"), { onpointermove: follow, onpointerdown: follow, onkeydown: walk });
addEventListener("resize", draw);
read(); // the readout takes its height before the picture measures the room below it
choose();
