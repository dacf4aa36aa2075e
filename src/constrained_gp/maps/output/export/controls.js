// The pointer, the keys and the form choose a point of the grid, and the readout gives its values.
const FRAME_MS = 400;
const DIGITS_OF_DEGREES = 4;

const isOnSphere = map.geography && map.geography.kmPerUnit !== 1; // then the first two axes are degrees
const cellOf = ([i, j]) => Math.round(j) * nx + Math.round(i);

let layer, pixelOf;
let pointed = null; // [i, j], which are whole numbers except inside a body
let isHeld = false;
let refused = ""; // why the typed position was not taken; it outlasts a redraw, as when a phone's keyboard closes

function redraw() {
  pixelOf = draw(layer);
  for (const axis of sliced) {
    axis.caption.textContent = place(axis, index(axis));
    axis.slider?.setAttribute("aria-valuetext", axis.caption.textContent);
  }
  read();
}

function read() {
  const marker = element("marker");
  marker.hidden = !pointed;
  element("release").disabled = !isHeld;
  if (!pointed) {
    element("readout").textContent = refused || "Point at the map to read it.\nClick, tap or type a position to hold the point.";
    return;
  }
  const [i, j] = pointed;
  const at = sliceStart() + cellOf(pointed);
  const [left, top] = pixelOf(valueAt(right, i), upward ? valueAt(upward, j) : layer[element("quantity").value][at]);
  Object.assign(marker, { className: isHeld ? "held" : "" });
  Object.assign(marker.style, { left: `${left}px`, top: `${top}px` });

  const lines = isInBody(pointed) ? ["Inside a body"] : Number.isNaN(layer.mean[at]) ? ["No value here"] : valuesAt(at);
  const degrees = (values) => `${values[cellOf(pointed)].toFixed(DIGITS_OF_DEGREES)}°`;
  const onEarth = map.geography ? `longitude ${degrees(longitudes)}, latitude ${degrees(latitudes)}` : "";
  const where = map.axes.map((axis, k) => place(axis, k < map.shown ? pointed[k] : index(axis)));
  const places = [onEarth, where.slice(isOnSphere ? 2 : 0).join(", ")].filter(Boolean).join("\n");
  element("readout").textContent = [...lines, `${isHeld ? "held at" : "at"} ${places}`].join("\n");
}

function valuesAt(at) {
  const [low, high] = scaleOf(layer, "mean", false).range;
  const value = withUnit(printed(layer.mean[at], (high - low) / 100, 4), layer.unit);
  const sd = `sd ${withUnit(printed(layer.sd[at], layer.sd[at], 3), layer.unit)}`;
  const lines = [`${layer.name} = ${value}, ${sd}`];
  const [size] = magnitudeAt(at);
  if (hasArrows && size > 0) lines.push(withUnit(printed(size, size, 3), map.components[0].unit) + direction(at));
  const isVagueAcross = hasArrows && 1 - inPlane(at).across / map.components[0].uselessSd < LEAST_OPACITY;
  if (layer.opacity[at] < LEAST_OPACITY || isVagueAcross) lines.push("The data say little about this place.");
  return lines;
}

// The nearest point of the grid that is in no body. A point inside a body stays, or it might get the values beside it.
function snapped([across, up]) {
  const [i, j] = [clamped(across, 0, nx - 1), clamped(up, 0, ny - 1)];
  const corners = [Math.floor(i), Math.ceil(i)].flatMap((each) => [[each, Math.floor(j)], [each, Math.ceil(j)]]);
  const distance = (corner) => Math.hypot(corner[0] - i, corner[1] - j);
  corners.sort((a, b) => distance(a) - distance(b));
  return isInBody([i, j]) ? [i, j] : (corners.find((corner) => !isInBody(corner)) ?? corners[0]);
}

function choosePoint(point, holds, reason = "") {
  refused = reason;
  pointed = point && snapped(point);
  isHeld = holds;
  if (isHeld) fillForm();
  read();
}

function pointUnder(event) {
  const box = element("map").getBoundingClientRect();
  const fromTop = share(event.clientY, [box.top, box.bottom]);
  return [nx * share(event.clientX, [box.left, box.right]) - 0.5, ny * (upward?.down ? fromTop : 1 - fromTop) - 0.5];
}

function walk(event) {
  if (event.key === "Escape") return choosePoint(null, false);
  const up = upward?.down ? -1 : 1;
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, up], ArrowDown: [0, -up], Enter: [0, 0] }[event.key];
  if (!move) return;
  event.preventDefault();
  const [i, j] = pointed?.map(Math.round) ?? [nx >> 1, ny >> 1];
  const stride = event.shiftKey ? 10 : 1;
  choosePoint([i + stride * move[0], j + stride * move[1]], true);
}

// The form has a field for each axis that varies. On the Earth, the first two are longitude and latitude.
// They are fields of text, because one of the type "number" drops a decimal comma as it is typed.
function addField(axis, k) {
  const isDegrees = map.geography && k < 2;
  const label = element("position").insertBefore(document.createElement("label"), element("position").querySelector("button"));
  const inputMode = isDegrees || axis.values[0] < 0 ? "text" : "decimal"; // a phone's decimal keys may lack the minus
  axis.field = Object.assign(document.createElement("input"), { inputMode, autocomplete: "off", oninput: noteUnsent });
  label.append(isDegrees ? ["longitude (°E)", "latitude (°N)"][k] : labelled(axis.name, axis.unit), axis.field);
}

function noteUnsent() {
  element("unsent").hidden = map.axes.every(({ field }) => field?.value === field?.defaultValue);
}

function fillField({ field }, text) {
  if (field) field.value = field.defaultValue = text;
  noteUnsent();
}

function fillForm() {
  map.axes.slice(0, map.shown).forEach((axis, k) => {
    const degrees = [longitudes, latitudes][k]?.[cellOf(pointed)];
    fillField(axis, degrees?.toFixed(DIGITS_OF_DEGREES) ?? coordinate(axis, pointed[k]));
  });
  for (const axis of sliced) fillField(axis, coordinate(axis, index(axis)));
}

const typedNumber = (field) => Number(field.value.replace("−", "-").replace(",", "."));

// Why a field cannot be read, if it cannot.
function refusal(field) {
  const text = field.value.trim();
  if (!text) return "Type a number in each field.";
  if (!Number.isFinite(typedNumber(field))) return `“${text}” is not a number.`;
  const isAmbiguous = /^[-−+]?[1-9]\d{0,2},\d{3}$/.test(text);
  return isAmbiguous ? `“${text}” could be ${text.replace(",", ".")} or ${text.replace(",", "")}. Type one of those.` : "";
}

// Where the typed value lies among those of `axis`, counted in steps, or NaN if it lies outside.
function typedIndex(axis) {
  if (!axis?.field) return 0;
  const i = (typedNumber(axis.field) - axis.values[0]) / step(axis);
  return i >= -0.5 && i < axis.values.length - 0.5 ? i : NaN;
}

// What the field of axis `k` takes. Longitudes count on from the map's middle, as it may lie across the date line.
function validRange(axis, k) {
  if (!map.geography || k >= 2) {
    return withUnit(`${axis.name} from ${coordinate(axis, 0)} to ${coordinate(axis, axis.values.length - 1)}`, axis.unit);
  }
  const middle = longitudes[cellOf([nx >> 1, ny >> 1])];
  const unwrapped = longitudes.map((each) => each - 360 * Math.round((each - middle) / 360));
  const ends = quantiles(isOnSphere ? Float64Array.from(axis.values) : [unwrapped, latitudes][k], [0, 1]);
  const [low, high] = ends.map((end) => printed(end, (ends[1] - ends[0]) / 100, 3));
  return `${["longitude", "latitude"][k]} from ${low} to ${high}°${"EN"[k]}`;
}

// The point of the grid nearest to a longitude and a latitude, or NaN if none lies within a cell of it.
function nearestOnEarth(longitude, latitude) {
  const radians = Math.PI / 180;
  const haversine = (degrees) => Math.sin((degrees * radians) / 2) ** 2;
  let [nearest, least] = [0, Infinity];
  latitudes.forEach((own, i) => {
    const across = Math.cos(own * radians) * Math.cos(latitude * radians) * haversine(longitudes[i] - longitude);
    const apart = haversine(own - latitude) + across;
    if (apart < least) [nearest, least] = [i, apart];
  });
  const km = 2 * 6371 * Math.asin(Math.sqrt(least));
  const cellKm = map.geography.kmPerUnit * Math.hypot(step(right), step(upward));
  const isInside = Math.abs(latitude) <= 90 && km <= 0.55 * cellKm;
  return isInside ? [nearest % nx, Math.floor(nearest / nx)] : [NaN, NaN];
}

function goToTyped(event) {
  event.preventDefault();
  element("unsent").hidden = true;
  const unread = map.axes.map(({ field }) => field && refusal(field)).find(Boolean);
  if (unread) return choosePoint(null, false, unread);
  const point = map.geography
    ? nearestOnEarth(typedNumber(right.field), typedNumber(upward.field))
    : [typedIndex(right), typedIndex(upward)];
  if ([...point, ...sliced.map(typedIndex)].some(Number.isNaN)) {
    const ranges = map.axes.flatMap((axis, k) => (axis.field ? validRange(axis, k) : []));
    return choosePoint(null, false, `That position is outside the map, which lies within:\n${ranges.join("\n")}`);
  }
  for (const axis of sliced.filter((each) => each.slider)) moveSlider(axis, Math.round(typedIndex(axis)));
  choosePoint(point, true);
}

function moveSlider(axis, i) {
  axis.slider.value = i;
  fillField(axis, coordinate(axis, index(axis)));
  redraw();
}

// It starts at the median of the measurements, or for a time at the beginning.
function addSlider(axis, k) {
  const row = element("sliders").appendChild(document.createElement("div"));
  const label = row.appendChild(document.createElement("label"));
  axis.caption = label.appendChild(document.createElement("span"));
  if (axis.values.length === 1) return;
  const [median] = quantiles(dots.filter((_, i) => i % map.axes.length === map.shown + k), [0.5]);
  axis.slider = label.appendChild(document.createElement("input"));
  const start = axis.isTime ? 0 : Math.round(median / step(axis));
  Object.assign(axis.slider, { type: "range", min: 0, max: axis.values.length - 1, value: start });
  axis.slider.setAttribute("aria-label", axis.isTime ? `time ${axis.name}` : axis.name);
  axis.slider.oninput = () => moveSlider(axis, index(axis));
  fillField(axis, coordinate(axis, index(axis)));
  if (axis.isTime) addPlayButton(row, axis);
}

function addPlayButton(row, axis) {
  const button = row.appendChild(Object.assign(document.createElement("button"), { textContent: "Play" }));
  let timer = null;
  button.onclick = () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(() => moveSlider(axis, (index(axis) + 1) % axis.values.length), FRAME_MS);
    button.textContent = timer ? "Pause" : "Play";
  };
}

function aboutArrows() {
  const part = map.vectorSize > 2 ? "the part of the vector that lies in the slice" : "the vector";
  const angle = map.eastNorth
    ? "a compass bearing, clockwise from north"
    : `0° along +${right.name} and 90° along +${upward.name}`;
  const doubt = "Its ± is one sd. Where the vector is shorter than two sds, across or along it, the direction is not determined";
  return `Arrows show ${part}. Its direction is ${angle}. ${doubt}, and fading leaves the arrow out.`;
}

function chooseLayer() {
  layer = layerOf(element("component").value);
  redraw();
}

if (map.vectorSize) element("component").add(new Option("magnitude", "magnitude"));
map.components.forEach(({ name }, k) => element("component").add(new Option(name, k)));
if (map.isPressureWithheld) {
  Object.assign(element("component").lastChild, { disabled: true, text: `${map.components.at(-1).name} (withheld)` });
}
map.axes.forEach((axis, k) => axis.values.length > 1 && addField(axis, k));
sliced.forEach(addSlider);
// Frames are compared with each other. Heights are not, as a field may fade a hundredfold between them.
element("scale").value = sliced.some((axis) => axis.slider && !axis.isTime) ? "slice" : "all";
element("scale").parentElement.hidden = !sliced.some((axis) => axis.slider);
element("arrows").parentElement.hidden = !hasArrows;
element("about-arrows").textContent = hasArrows ? aboutArrows() : "";
element("about-walls").hidden = !map.walls.length;
element("sliders").hidden = !sliced.length;
element("map").classList.toggle("curve", !upward);
for (const part of document.querySelectorAll(".plane")) part.hidden = !upward;

for (const id of ["quantity", "scale", "fade", "dots", "arrows"]) element(id).onchange = redraw;
element("component").onchange = chooseLayer;
element("position").onsubmit = goToTyped;
element("release").onclick = () => choosePoint(null, false);
Object.assign(element("map"), {
  onpointermove: (event) => isHeld || choosePoint(pointUnder(event), false),
  onpointerleave: () => isHeld || choosePoint(null, false),
  onclick: (event) => choosePoint(pointUnder(event), true),
  onkeydown: walk,
});
addEventListener("resize", redraw);
chooseLayer();
