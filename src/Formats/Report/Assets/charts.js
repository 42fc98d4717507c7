"use strict";
// What every chart shares. Names come from users' files, so they reach the page only as text nodes.

const report = JSON.parse(document.getElementById("data").textContent);
const colours = { ink: "#1c2733", muted: "#5b6876", line: "#e6eaef", faint: "#b9c2cc", accent: "#1f5fa8", mark: "#c2410c", good: "#18794e" };
const palette = ["#1f5fa8", "#d55e00", "#009e73", "#a8479b", "#c79500", "#3aa5d9", "#7a4b2a", "#4b4b9f", "#6b8e23", "#d1495b"];
const blues = ["#f4f9e9", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84"];
const byId = id => document.getElementById(id);
const least = values => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = values => values.reduce((a, b) => Math.max(a, b), -Infinity);
const whole = count => count.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function number(value, digits = 4) {
  if (value === null) return "";
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7) ? rounded.toExponential().replace("+", "") : String(rounded);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// A tooltip is given as nodes, since ECharts would take a string for markup.
const tip = (heading, ...lines) => element("div", element("b", heading), ...lines.map(line => element("div", line)));

function draw(container, option) {
  let chart = echarts.getInstanceByDom(container);
  if (!chart) {
    chart = echarts.init(container, null, { renderer: "svg" });
    new ResizeObserver(() => chart.resize()).observe(container);
  }
  chart.setOption({
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    grid: { left: 64, right: 20, top: 34, bottom: 46 },
    ...option,
    tooltip: { confine: true, textStyle: { fontSize: 13, color: colours.ink }, ...option.tooltip },
  }, true);
  return chart;
}

function axis(name, more = {}) {
  return {
    type: "value", name, nameLocation: "middle", nameGap: 28, nameTextStyle: { color: colours.muted },
    axisLine: { onZero: false, lineStyle: { color: colours.faint } }, splitLine: { lineStyle: { color: colours.line } },
    ...more,
    axisLabel: { color: colours.muted, hideOverlap: true, ...(more.type === "category" ? {} : { formatter: value => number(value, 6) }), ...more.axisLabel },
  };
}

// Round numbers between two positive ones, as many as fit on a logarithmic axis.
function roundValues(low, high) {
  const decades = Math.log10(high / low), values = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high) + 1e-9; power += Math.ceil(decades / 8) || 1) {
    values.push(...(decades > 3.1 ? [1] : decades > 1 ? [1, 2, 5] : [1, 2, 3, 4, 6, 8]).map(digit => Number(`${digit}e${power}`)));
  }
  const inside = values.filter(value => value >= low * 0.9999 && value <= high * 1.0001);
  return inside.length > 1 ? inside : [low, high];
}

// A plain axis of logarithms. The library's logarithmic axis can only end and tick at powers of ten.
function logAxis(name, low, high, more = {}) {
  const customValues = roundValues(low, high).map(Math.log10), margin = Math.log10(high / low) * 0.015 || 0.3;
  return axis(name, {
    min: Math.log10(low) - margin, max: Math.log10(high) + margin, axisTick: { customValues }, splitLine: { show: false },
    ...more,
    axisLabel: { customValues, formatter: value => number(10 ** value, 3), ...more.axisLabel },
  });
}

const lambdaAxis = lambdas => logAxis("λ, from strong to weak", least(lambdas), most(lambdas), { inverse: true });
const legend = () => ({ top: 0, right: 10, icon: "roundRect", itemWidth: 14, itemHeight: 8, textStyle: { color: colours.muted } });

// The columns of a heat map, labelled where the values along it pass round numbers.
function stepAxis(name, values) {
  const labels = new Map();
  for (const round of roundValues(least(values), most(values))) {
    const distances = values.map(value => Math.abs(Math.log(value / round)));
    labels.set(distances.indexOf(least(distances)), number(round, 2));
  }
  return axis(name, {
    type: "category", data: values.map((_, index) => index), splitLine: { show: false }, axisTick: { show: false },
    axisLabel: { interval: index => labels.has(index), formatter: index => labels.get(Number(index)) ?? "" },
  });
}

function colourBar(min, max, ramp, text, more = {}) {
  return {
    type: "continuous", min, max, text, inRange: { color: ramp }, right: 0, top: "middle", itemWidth: 12, itemHeight: 130, hoverLink: false,
    textStyle: { color: colours.muted }, ...more,
  };
}
