// The map that page.py stores in the element "data": its values, their scales, and how they are printed.
// Users' text goes into the page as text, never as markup.
const element = (id) => document.getElementById(id);
const map = JSON.parse(element("data").textContent);
const [right, upward] = map.axes.slice(0, map.shown);
const sliced = map.axes.slice(map.shown);
const [nx, ny] = [right.values.length, upward?.values.length ?? 1];
const [means, sds, dots] = await Promise.all([map.mean, map.sd, map.dots].map(unpacked));
const [longitudes, latitudes, northAngles] = await Promise.all(
  map.geography ? ["longitude", "latitude", "northAngle"].map((name) => unpacked(map.geography[name])) : [],
);
const points = means.length / map.components.length;
const hasArrows = Boolean(upward) && right.component !== null && upward.component !== null;

const step = (axis) => (axis.values.at(-1) - axis.values[0]) / (axis.values.length - 1) || 1;
const edges = (axis) => [axis.values[0] - step(axis) / 2, axis.values.at(-1) + step(axis) / 2];
const share = (value, [low, high]) => (value - low) / (high - low);
const clamped = (value, low, high) => Math.min(Math.max(value, low), high);
const index = (axis) => axis.slider?.valueAsNumber ?? 0;
const sliceStart = () => nx * ny * sliced.reduceRight((start, axis) => start * axis.values.length + index(axis), 0);
const meanOf = (k, i) => means[k * points + i] + map.components[k].middle;
const estimateOf = (k, i) => [meanOf(k, i), sds[k * points + i]];
const valueAt = (axis, i) => axis.values[i] ?? axis.values[0] + i * step(axis); // `i` may lie between two points

async function unpacked(text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const shuffled = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = shuffled.length / 4;
  return new Float32Array(shuffled.map((_, i) => shuffled[(i % 4) * count + (i >> 2)]).buffer);
}

// The vector's magnitude at a point, and its sd. That is to first order, for independent components.
function magnitudeAt(i) {
  let [square, weighted, variance] = [0, 0, 0];
  for (let k = 0; k < map.vectorSize; k++) {
    const [value, sd] = estimateOf(k, i);
    square += value ** 2;
    weighted += (value * sd) ** 2;
    variance += sd ** 2 / map.vectorSize;
  }
  return [Math.sqrt(square), Math.sqrt(square ? weighted / square : variance)];
}

// A component, or "magnitude", at every point.
function layerOf(choice) {
  const isMagnitude = choice === "magnitude";
  const { name, unit, uselessSd } = map.components[isMagnitude ? 0 : choice];
  const [mean, sd] = [new Float64Array(points), new Float64Array(points)];
  for (let i = 0; i < points; i++) {
    [mean[i], sd[i]] = isMagnitude ? magnitudeAt(i) : estimateOf(choice, i);
  }
  const opacity = sd.map((each) => 1 - Math.min(each / uselessSd, 1));
  return { name: isMagnitude ? choice : name, unit, isMagnitude, mean, sd, opacity, scales: new Map() };
}

// The scale of a layer's "mean" or "sd", over this slice or over all: its `range`, and the `extremes` of the values.
function scaleOf(layer, quantity, isForAll) {
  const [start, end] = isForAll ? [0, points] : [sliceStart(), sliceStart() + nx * ny];
  const key = [quantity, start, end].join();
  if (layer.scales.has(key)) return layer.scales.get(key);
  const [mean, sd, opacity] = [layer.mean, layer.sd, layer.opacity].map((each) => each.subarray(start, end));
  const extremes = quantiles(quantity === "sd" ? sd : mean, [0, 1]);
  let range;
  if (quantity === "sd") {
    range = [0, quantiles(sd, [upward ? 0.98 : 1])[0]];
  } else if (upward) {
    const least = quantiles(opacity, [1])[0] / 2; // the scale spans where the map is fairly sure
    range = quantiles(mean.filter((_, i) => opacity[i] >= least), [0.002, 0.998]);
  } else {
    const margin = 2 * quantiles(sd, [1])[0];
    range = [extremes[0] - margin, extremes[1] + margin];
  }
  // The scale takes in extremes that cost it little, rather than clip them.
  const isNear = (side) => upward && Math.abs(extremes[side] - range[side]) < (range[1] - range[0]) / 20;
  const [low, high] = [isNear(0) ? Math.min(range[0], extremes[0]) : range[0], isNear(1) ? extremes[1] : range[1]];
  const slack = high - low > 1e-12 * Math.abs(high) ? 0 : Math.abs(high) / 100 || 1; // a constant needs a scale too
  return layer.scales.set(key, { range: [low - slack, high + slack], extremes }).get(key);
}

function quantiles(values, shares) {
  const sorted = values.filter(Number.isFinite).sort();
  return shares.map((each) => sorted[Math.round(each * (sorted.length - 1))] ?? 0);
}

// The vector's part along the picture's two axes, at point `i` of the slice. East and north turn across a projection.
function arrowAt(i) {
  const [u, v] = [right, upward].map((axis) => meanOf(axis.component, sliceStart() + i));
  const angle = map.eastNorth && northAngles ? northAngles[i] : 0;
  return [Math.cos(angle) * u - Math.sin(angle) * v, Math.sin(angle) * u + Math.cos(angle) * v];
}

// Whether a ray from the point (i, j) crosses the outline of some body an odd number of times.
function isInBody([i, j]) {
  return map.walls.some(({ points: outline, isBody }) => {
    const [x, y] = [valueAt(right, i), valueAt(upward, j)];
    const crosses = ([x0, y0], [x1, y1]) => y0 > y !== y1 > y && x < x0 + (x1 - x0) * share(y, [y0, y1]);
    return isBody && outline.filter((point, k) => k > 0 && crosses(outline[k - 1], point)).length % 2 === 1;
  });
}

const labelled = (name, unit) => (unit ? `${name} (${unit})` : name);
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const coordinate = (axis, i) => printed(valueAt(axis, i), step(axis) / 10, 4);
const place = (axis, i) => withUnit(`${axis.name} = ${coordinate(axis, i)}`, axis.unit);

// With enough digits to show a change of `detail`.
function printed(value, detail, leastDigits) {
  const needed = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(Math.abs(detail))) + 1;
  const rounded = Number(value.toPrecision(clamped(Number.isFinite(needed) ? needed : 1, leastDigits, 15)));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

// A vector in a plane, from two independent components with their sds. The sd across it gives that of its angle.
// The angle is not determined if the vector is shorter than two sds across it, or along it, as it may then be reversed.
function polar([x, sdX], [y, sdY]) {
  const size = Math.hypot(x, y);
  const [along, across] = [Math.hypot(x * sdX, y * sdY) / size, Math.hypot(y * sdX, x * sdY) / size];
  const degrees = (radians) => (radians * 180) / Math.PI;
  return {
    length: [size, size ? along : Math.max(sdX, sdY)],
    across,
    angle: Math.round(degrees(Math.atan2(y, x))),
    margin: `± ${Math.max(Math.round(degrees(across / size)), 1)}°`,
    isDetermined: size > 2 * Math.max(across, along),
  };
}

// The vector's part in the picture. Its angle is a compass bearing on the Earth, and otherwise that between the axes.
const inPlane = (i) => polar(...(map.eastNorth ? [upward, right] : [right, upward]).map((axis) => estimateOf(axis.component, i)));

function direction(i) {
  const flat = inPlane(i);
  const normal = sliced.find((axis) => axis.component !== null);
  const tilt = normal && polar(flat.length, estimateOf(normal.component, i));
  const towards = ` towards ${(flat.angle + 360) % 360}° ${flat.margin}`;
  if (!tilt?.isDetermined) return flat.isDetermined ? towards + (tilt ? ", tilt not determined" : "") : ", direction not determined";
  const tilted = `, tilted ${Math.abs(tilt.angle)}° ${tilt.margin} to ${tilt.angle < 0 ? "−" : "+"}${normal.name}`;
  return flat.isDetermined ? towards + tilted : `${tilted}; direction in the slice not determined`;
}
