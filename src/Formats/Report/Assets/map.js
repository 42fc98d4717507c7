// The support on a map of plain latitudes and longitudes. Longitudes run on past 180, so that a region never breaks.

const sea = "#eaf2f8", ground = "#e4e1d8", coast = "#9aa3ab";
const warm = ["#fdd49e", "#fc8d59", "#d7301f", "#7f0000"];
const diverging = ["#08458a", "#3f8fc5", "#a9cfe5", "#ffffff", "#fdc99b", "#ec6a3f", "#a50f15"];
const { fields, target, excludedDegrees } = report.map;
const near = (longitude, centre) => longitude - 360 * Math.round((longitude - centre) / 360);
const degrees = (value, positive, negative) => `${number(Math.abs(value), 6)}°${value === 0 || Math.abs(value) === 180 ? "" : value > 0 ? positive : negative}`;
const eastWest = longitude => degrees(near(longitude, 0), "E", "W");
const northSouth = latitude => degrees(latitude, "N", "S");
const placeName = ([longitude, latitude]) => `${northSouth(latitude)}, ${eastWest(longitude)}`;
const boxAround = points => [least(points.map(p => p[0])), most(points.map(p => p[0])), least(points.map(p => p[1])), most(points.map(p => p[1]))];

const rings = land.map(([isLand, ...steps]) => {
  const points = [];
  for (let k = 0, x = 0, y = 0; k < steps.length; k += 2) points.push([(x += steps[k]) / landScale, (y += steps[k + 1]) / landScale]);
  return { isLand, points, box: boxAround(points) };
});

// West, east, south and north of all the grids. A global one is centred on the target.
function dataBox() {
  const centre = target?.[0] ?? (fields[0].box[0] + fields[0].box[1]) / 2;
  const box = boxAround([...(target ? [target] : []), ...fields.flatMap(({ box: [west, east, south, north] }) => {
    const shift = near((west + east) / 2, centre) - (west + east) / 2;
    return [[west + shift, south], [east + shift, north]];
  })]);
  const middle = 30 * Math.round((target?.[0] ?? 0) / 30);
  return box[1] - box[0] > 330 ? [middle - 180, middle + 180, box[2], box[3]] : box;
}

// Gives a box a margin of some cells, and widens it until it fills the frame with degrees of equal size, as far as the globe allows.
function framed([west, east, south, north], cells, aspect) {
  const margin = cells * most(fields.flatMap(field => field.cell)) + 0.03 * (north - south) || 2;
  const width = Math.min(Math.max(east - west + 2 * margin, (north - south + 2 * margin) * aspect), 360), height = Math.min(width / aspect, 180);
  const [x, y] = [(west + east) / 2, Math.min(Math.max((south + north) / 2, height / 2 - 90), 90 - height / 2)];
  return [x - width / 2, x + width / 2, y - height / 2, y + height / 2];
}

function degreeAxis(min, max, span, formatter) {
  const step = [0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30].find(candidate => span / candidate <= 14) ?? 30, customValues = [];
  for (let k = Math.ceil(min / step); k * step <= max; k++) customValues.push(k * step);
  return axis("", { min, max, splitLine: { show: false }, axisTick: { customValues }, axisLabel: { customValues, formatter } });
}

// The points at the excluded distance from the target, along great circles.
function excludedRing() {
  const radians = Math.PI / 180, reach = excludedDegrees * radians, start = target[1] * radians;
  return Array.from({ length: 181 }, (_, k) => {
    const bearing = 2 * k * radians, latitude = Math.asin(Math.sin(start) * Math.cos(reach) + Math.cos(start) * Math.sin(reach) * Math.cos(bearing));
    const turn = Math.atan2(Math.sin(bearing) * Math.sin(reach) * Math.cos(start), Math.cos(reach) - Math.sin(start) * Math.sin(latitude));
    return [target[0] + turn / radians, latitude / radians];
  });
}

// Splits a line into the runs whose neighbouring points belong together.
function runs(points, joined) {
  const found = [[points[0]]];
  points.slice(1).forEach((point, k) => (joined(points[k], point) ? found.at(-1).push(point) : found.push([point])));
  return found;
}

function background([west, east, south, north], api) {
  const shape = (type, points, shift, style) => ({ type, shape: { points: points.map(([x, y]) => api.coord([x + shift, y])) }, style: { fill: "none", ...style } });
  const outline = ([w, e, s, n]) => [[w, s], [e, s], [e, n], [w, n]];
  const dashed = stroke => ({ stroke, lineWidth: 1, lineDash: [4, 3] });
  const regions = new Map(fields.filter(({ box }) => box[1] - box[0] <= 330).map(({ box: [w, e, s, n], cell: [x, y] }) => [`${[w, e, s, n]}`, [w - x / 2, e + x / 2, s - y / 2, n + y / 2]]));
  const shifts = [-720, -360, 0, 360, 720];
  const visible = shifts.flatMap(shift => rings.filter(({ box }) => box[0] + shift < east && box[1] + shift > west && box[2] < north && box[3] > south).map(ring => ({ ...ring, shift })));
  const offSeam = (a, b) => !(Math.abs(a[0]) === 180 && a[0] === b[0]) && !(a[1] === -90 && b[1] === -90);
  return [
    shape("polygon", outline([west, east, south, north]), 0, { fill: sea }),
    ...visible.map(({ points, shift, isLand }) => shape("polygon", points, shift, { fill: isLand ? ground : sea })),
    ...visible.flatMap(({ points, shift }) => runs(points, offSeam).map(run => shape("polyline", run, shift, { stroke: coast, lineWidth: 0.7 }))),
    ...shifts.flatMap(shift => [...regions.values()].map(box => shape("polygon", outline(box), shift, dashed("#7d8b99")))),
    ...(target && excludedDegrees > 0 ? shifts.flatMap(shift => runs(excludedRing(), (a, b) => Math.abs(a[0] - b[0]) < 180).map(run => shape("polyline", run, shift, dashed(colours.ink)))) : []),
  ];
}

// One entry a grid point: its features, and their effect. Several variables or outputs have a size but no sign.
function support(field, signed, centre) {
  const places = new Map();
  for (const feature of report.features.filter(one => one.place && (!field || one.field === field) && coefficientAt(one, shownStep) !== 0)) {
    places.set(`${feature.place}`, [...(places.get(`${feature.place}`) ?? []), feature]);
  }
  return [...places.values()].map(features => {
    const effects = features.map(feature => effectAt(feature, shownStep)), [longitude, latitude] = features[0].place;
    const { cell } = fields.find(({ name }) => name === features[0].field) ?? fields[0];
    return { features, cell, value: [near(longitude, centre), latitude, signed ? effects[0] : Math.hypot(...effects)] };
  }).sort((a, b) => Math.abs(a.value[2]) - Math.abs(b.value[2]));
}

function drawMap() {
  const container = byId("map"), field = byId("map-field").value, signed = Boolean(field) && report.outputCount === 1;
  const all = dataBox(), centre = (all[0] + all[1]) / 2, points = support(field, signed, centre);
  const star = target ? [[near(target[0], centre), target[1]]] : [];
  const grid = { left: 46, right: 72, top: 8, bottom: 26, outerBoundsMode: "none" };
  const aspect = Math.min(Math.max((all[1] - all[0]) / (all[3] - all[2] + 1), 2), 3);
  container.style.height = `${(container.clientWidth - grid.left - grid.right) / aspect + grid.top + grid.bottom}px`;
  const wide = framed(all, 1, aspect), close = points.length > 0 ? framed(boxAround([...star, ...points.map(point => point.value)]), 4, aspect) : wide;
  if (!echarts.getInstanceByDom(container)) byId("map-close").checked = close[1] - close[0] < (wide[1] - wide[0]) / 2;
  const view = byId("map-close").checked ? close : wide;
  const largest = Math.abs(points.at(-1)?.value[2]) || 1;
  const zoom = { type: "inside", filterMode: "none", zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false };
  byId("map-count").textContent = `${target ? `★ the target, at ${placeName(target)} · ` : ""}${counted(points.length, "grid point")} at step ${report.steps[shownStep]}`;
  draw(container, {
    grid, dataZoom: [{ ...zoom, xAxisIndex: 0 }, { ...zoom, yAxisIndex: 0 }],
    xAxis: degreeAxis(view[0], view[1], view[1] - view[0], eastWest), yAxis: degreeAxis(view[2], view[3], view[1] - view[0], northSouth),
    visualMap: colourBar(signed ? -largest : 0, largest, signed ? diverging : warm, [`effect\n${number(largest, 2)}`, number(signed ? -largest : 0, 2)], {
      seriesIndex: 1, dimension: 2, show: points.length > 0,
    }),
    tooltip: {
      formatter: ({ seriesIndex, dataIndex, value }) => (seriesIndex === 1
        ? tip(placeName(value), ...points[dataIndex].features.slice(0, 12).map(feature => `${feature.field}: ${number(effectAt(feature, shownStep), 3)}`))
        : tip(placeName(value), "The target")),
    },
    series: [
      { type: "custom", silent: true, clip: true, data: [[centre, 0]], renderItem: (_, api) => ({ type: "group", children: background(view, api) }) },
      {
        type: "custom", clip: true, progressive: 0, z: 3, data: points.map(point => point.value),
        renderItem: ({ dataIndex }, api) => {
          const [x, y] = api.coord(points[dataIndex].value), strength = Math.sqrt(Math.abs(points[dataIndex].value[2]) / largest);
          const [width, height] = api.size(points[dataIndex].cell).map(size => Math.max(size, 11) * (0.4 + 0.6 * strength));
          return { type: "rect", shape: { x: x - width / 2, y: y - height / 2, width, height }, style: { fill: api.visual("color"), stroke: "#1c273366", lineWidth: 0.6 } };
        },
      },
      {
        type: "scatter", data: star, z: 4, symbolSize: 17, itemStyle: { color: colours.ink, borderColor: "#fff", borderWidth: 1, opacity: 1 },
        symbol: "path://M0,-10L2.4,-3.2L9.5,-3.1L3.8,1.2L5.9,8.1L0,4L-5.9,8.1L-3.8,1.2L-9.5,-3.1L-2.4,-3.2Z",
      },
    ],
  }).resize();
}

const fieldChoices = [...new Map(fields.map(({ name, meaning }) => [name, new Option(meaning ? `${name}: ${meaning}` : name, name)])).values()];
byId("map-field").append(...(fieldChoices.length > 1 ? [new Option("All variables", "")] : []), ...fieldChoices);
byId("map-field").addEventListener("change", drawMap);
byId("map-close").addEventListener("change", drawMap);
addEventListener("resize", drawMap);

// The chart would swallow every turn of the wheel, and so trap a reader who scrolls past it.
byId("map").addEventListener("wheel", event => event.ctrlKey || event.stopPropagation(), { capture: true });
onStep(drawMap);
