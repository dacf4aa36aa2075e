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
    const [value, sd] = [meanOf(k, i), sds[k * points + i]];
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
    [mean[i], sd[i]] = isMagnitude ? magnitudeAt(i) : [meanOf(choice, i), sds[choice * points + i]];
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

const labelled = (name, unit) => (unit ? `${name} (${unit})` : name);
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const coordinate = (axis, i) => printed(axis.values[i], step(axis) / 10, 4);
const place = (axis, i) => withUnit(`${axis.name} = ${coordinate(axis, i)}`, axis.unit);

// With enough digits to show a change of `detail`.
function printed(value, detail, leastDigits) {
  const needed = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(Math.abs(detail))) + 1;
  const rounded = Number(value.toPrecision(clamped(Number.isFinite(needed) ? needed : 1, leastDigits, 15)));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

// Where the vector points: a compass bearing on the Earth, and otherwise the angle between the picture's axes.
function direction(i) {
  const degrees = (y, x) => Math.round((Math.atan2(y, x) * 180) / Math.PI);
  const [u, v] = [right, upward].map((axis) => meanOf(axis.component, i));
  const inPlane = `towards ${((map.eastNorth ? degrees(u, v) : degrees(v, u)) + 360) % 360}°`;
  const normal = sliced.find((axis) => axis.component !== null);
  if (!normal) return inPlane;
  const tilt = degrees(meanOf(normal.component, i), Math.hypot(u, v));
  return `${inPlane}, tilted ${Math.abs(tilt)}° to ${tilt < 0 ? "−" : "+"}${normal.name}`;
}
