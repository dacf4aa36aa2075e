// The pointer, the keys and the form choose a point of the grid, and the readout gives its values.
const FRAME_MS = 400;
const DIGITS_OF_DEGREES = 4;

let layer, pixelOf;
let pointed = null; // [i, j]
let isHeld = false;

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
    element("readout").textContent = "Point at the map to read it.\nClick, tap or type a position to hold the point.";
    return;
  }
  const [i, j] = pointed;
  const at = sliceStart() + j * nx + i;
  const [left, top] = pixelOf(right.values[i], upward ? upward.values[j] : layer[element("quantity").value][at]);
  Object.assign(marker, { className: isHeld ? "held" : "" });
  Object.assign(marker.style, { left: `${left}px`, top: `${top}px` });

  const lines = Number.isNaN(layer.mean[at]) ? ["No value here"] : valuesAt(at);
  const where = upward ? `${place(right, i)}, ${place(upward, j)}` : place(right, i);
  const degrees = (values) => `${values[j * nx + i].toFixed(DIGITS_OF_DEGREES)}°`;
  const onEarth = map.geography ? `longitude ${degrees(longitudes)}, latitude ${degrees(latitudes)}` : "";
  const isOnSphere = map.geography && map.geography.kmPerUnit !== 1; // then the axes are those degrees
  const places = [onEarth, isOnSphere ? "" : where].filter(Boolean).join("\n");
  element("readout").textContent = [...lines, `${isHeld ? "held at" : "at"} ${places}`].join("\n");
}

function valuesAt(at) {
  const [low, high] = scaleOf(layer, "mean", false).range;
  const value = withUnit(printed(layer.mean[at], (high - low) / 100, 4), layer.unit);
  const sd = `sd ${withUnit(printed(layer.sd[at], layer.sd[at], 3), layer.unit)}`;
  const lines = [`${layer.name} = ${value}, ${sd}`];
  const [size] = magnitudeAt(at);
  if (hasArrows && size > 0) lines.push(`${withUnit(printed(size, size, 3), map.components[0].unit)} ${direction(at)}`);
  if (layer.opacity[at] < LEAST_OPACITY) lines.push("The data say little about this place.");
  return lines;
}

function choosePoint(point, holds) {
  pointed = point && [clamped(Math.floor(point[0]), 0, nx - 1), clamped(Math.floor(point[1]), 0, ny - 1)];
  isHeld = holds;
  if (isHeld) fillForm();
  read();
}

function pointUnder(event) {
  const box = element("map").getBoundingClientRect();
  const fromTop = share(event.clientY, [box.top, box.bottom]);
  return [nx * share(event.clientX, [box.left, box.right]), ny * (upward?.down ? fromTop : 1 - fromTop)];
}

function walk(event) {
  if (event.key === "Escape") return choosePoint(null, false);
  const up = upward?.down ? -1 : 1;
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, up], ArrowDown: [0, -up], Enter: [0, 0] }[event.key];
  if (!move) return;
  event.preventDefault();
  const [i, j] = pointed ?? [nx / 2, ny / 2];
  const stride = event.shiftKey ? 10 : 1;
  choosePoint([i + stride * move[0], j + stride * move[1]], true);
}

// The form has a field for each axis that varies. On the Earth, the first two are longitude and latitude.
function addField(axis, k) {
  const isDegrees = map.geography && k < 2;
  const label = element("position").insertBefore(document.createElement("label"), element("position").querySelector("button"));
  axis.field = Object.assign(document.createElement("input"), { type: "number", step: "any" });
  label.append(isDegrees ? ["longitude (°E)", "latitude (°N)"][k] : labelled(axis.name, axis.unit), axis.field);
}

function fillForm() {
  map.axes.slice(0, map.shown).forEach((axis, k) => {
    const degrees = [longitudes, latitudes][k]?.[pointed[1] * nx + pointed[0]];
    if (axis.field) axis.field.value = degrees?.toFixed(DIGITS_OF_DEGREES) ?? coordinate(axis, pointed[k]);
  });
}

// The number of the nearest value of `axis`, or NaN if the typed one is missing or lies outside.
function typedIndex(axis) {
  if (!axis.field) return 0;
  const i = Math.round((axis.field.valueAsNumber - axis.values[0]) / step(axis));
  return i >= 0 && i < axis.values.length ? i : NaN;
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
  const point = map.geography
    ? nearestOnEarth(right.field.valueAsNumber, upward.field.valueAsNumber)
    : [typedIndex(right), upward ? typedIndex(upward) : 0];
  if ([...point, ...sliced.map(typedIndex)].some(Number.isNaN)) {
    choosePoint(null, false);
    const isEmpty = map.axes.some((axis) => axis.field?.value === "");
    element("readout").textContent = isEmpty ? "Type a number in each field." : "That position is outside the map.";
    return;
  }
  for (const axis of sliced.filter((each) => each.slider)) moveSlider(axis, typedIndex(axis));
  choosePoint(point, true);
}

function moveSlider(axis, i) {
  axis.slider.value = i;
  axis.field.value = coordinate(axis, index(axis));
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
  axis.field.value = coordinate(axis, index(axis));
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
  return `Arrows show ${part}. Its direction is ${angle}.`;
}

function chooseLayer() {
  layer = layerOf(element("component").value);
  redraw();
}

if (map.vectorSize) element("component").add(new Option("magnitude", "magnitude"));
map.components.forEach(({ name }, k) => element("component").add(new Option(name, k)));
map.axes.forEach((axis, k) => axis.values.length > 1 && addField(axis, k));
sliced.forEach(addSlider);
// Frames are compared with each other. Heights are not, as a field may fade a hundredfold between them.
element("scale").value = sliced.some((axis) => axis.slider && !axis.isTime) ? "slice" : "all";
element("scale").parentElement.hidden = !sliced.some((axis) => axis.slider);
element("arrows").parentElement.hidden = !hasArrows;
element("about-arrows").textContent = hasArrows ? aboutArrows() : "";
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
