// Moves all views of the map together, and reads out the street under the pointer.
const all = (selector) => [...document.querySelectorAll(selector)];
const [views] = all(".views"), [reading] = all(".reading"), maps = all(".views svg");
const { perKm, size, thin, streets } = JSON.parse(all("#readings")[0].textContent);
const { x: left, y: upper, width, height } = maps[0].viewBox.baseVal;
const PRINTED = { width: 680, height: 378 }, REACH = 12, DEEPEST = 60;
const pointers = new Map(), hint = reading.textContent;
const first = [left + width / 2, upper + height / 2, 1];
let [x, y, zoom] = first;

const frame = () => maps.map((map) => map.getBoundingClientRect()).find((box) => box.width);
const pixelIn = (box) => Math.max(width / box.width, height / box.height) / zoom;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function draw(box = frame()) {
  if (!box) return;
  const pixel = pixelIn(box), w = box.width * pixel, h = box.height * pixel;
  [x, y] = [clamp(x, 0, size[0]), clamp(y, 0, size[1])];
  for (const map of maps) {
    map.setAttribute("viewBox", [x - w / 2, y - h / 2, w, h].join(" "));
    map.style.setProperty("--pixel", pixel + "px");
    map.style.setProperty("--thin", clamp(thin * Math.sqrt(26 / pixel), 0.3, 1.6));
  }
  views.classList.toggle("zoomed", zoom !== 1);
  const names = all("#map-names > g");
  const fitting = names.findLast((group) => group.dataset.most >= pixel) ?? names[0];
  for (const group of names) group.setAttribute("display", group === fitting ? "inline" : "none");
  const most = (140000 * pixel) / perKm, power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].map((step) => step * power).find((length) => length <= most);
  const corner = [x - w / 2 + 16 * pixel, y + h / 2 - 16 * pixel];
  all("#map-scale")[0].setAttribute("transform", "translate(" + corner.join(" ") + ")");
  for (const bar of all("#map-scale path")) bar.setAttribute("d", "M0 0h" + (metres * perKm) / 1000);
  all("#map-scale text")[0].textContent = metres >= 1000 ? metres / 1000 + " km" : metres + " m";
}

function placeOf(event) {
  const box = frame(), pixel = pixelIn(box);
  return [
    x + (event.clientX - box.left - box.width / 2) * pixel,
    y + (event.clientY - box.top - box.height / 2) * pixel,
  ];
}

function zoomBy(factor, [aboutX, aboutY] = [x, y]) {
  factor = clamp(zoom * factor, Math.min(width / size[0], height / size[1], 1), DEEPEST) / zoom;
  [x, y, zoom] = [aboutX + (x - aboutX) / factor, aboutY + (y - aboutY) / factor, zoom * factor];
  draw();
}

function read(event) {
  const [px, py] = placeOf(event);
  let least = REACH * pixelIn(frame()), text = hint;
  for (const line of streets) {
    for (let k = 1; k + 3 < line.length; k += 2) {
      const dx = line[k + 2] - line[k], dy = line[k + 3] - line[k + 1];
      const ex = px - line[k], ey = py - line[k + 1];
      const along = clamp((ex * dx + ey * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const distance = Math.hypot(ex - along * dx, ey - along * dy);
      if (distance < least) [least, text] = [distance, line[0]];
    }
  }
  reading.textContent = text;
}

function drag(event) {
  const last = pointers.get(event.pointerId), pixel = pixelIn(frame());
  const other = [...pointers.values()].find((one) => one !== last);
  pointers.set(event.pointerId, event);
  if (other) {
    const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    return zoomBy(apart(event) / apart(last) || 1, placeOf(other));
  }
  x -= (event.clientX - last.clientX) * pixel;
  y -= (event.clientY - last.clientY) * pixel;
  draw();
}

for (const map of maps) {
  map.onpointerdown = (event) => {
    pointers.set(event.pointerId, event);
    read(event);
  };
  map.onpointermove = (event) => (pointers.has(event.pointerId) ? drag : read)(event);
  map.onpointerup = map.onpointercancel = map.onpointerleave = (event) =>
    pointers.delete(event.pointerId);
  map.ondblclick = (event) => zoomBy(2, placeOf(event));
  map.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), placeOf(event));
  };
}
const [closer, further, back] = all(".zoom button");
closer.onclick = () => zoomBy(2);
further.onclick = () => zoomBy(0.5);
back.onclick = () => {
  [x, y, zoom] = first;
  draw();
};
addEventListener("resize", () => matchMedia("print").matches || draw());
addEventListener("beforeprint", () => draw(PRINTED));
addEventListener("afterprint", () => draw());
reading.hidden = all(".zoom")[0].hidden = false;
draw();
