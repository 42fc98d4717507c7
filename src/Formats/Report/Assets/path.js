// The charts along the path, and the slider that picks the step which the map and the table show.

const logLambdas = report.lambdas.map(Math.log10);
const coefficientAt = (feature, step) => feature.path[step - feature.first] ?? 0;
const effectAt = (feature, step) => coefficientAt(feature, step) * feature.deviation;
const stepListeners = [];
let shownStep = report.chosen;

function onStep(listener) {
  stepListeners.push(listener);
  listener();
}

// Marks the chosen λ on a chart, and the slider's when that is elsewhere.
function markSteps(chart) {
  const line = (step, color, type, formatter) => ({ xAxis: logLambdas[step], lineStyle: { color, type, width: 1.5 }, label: { formatter, color, fontSize: 12 } });
  onStep(() => chart.setOption({
    series: [{
      id: "steps", type: "line", data: [],
      markLine: {
        silent: true, symbol: "none", precision: 8,
        data: [
          line(report.chosen, colours.mark, "dashed", report.validation ? "chosen" : ""),
          ...(shownStep === report.chosen ? [] : [line(shownStep, colours.ink, "solid", "")]),
        ],
      },
    }],
  }));
}

function drawPath() {
  const named = 8, drawn = 150, container = byId("path"), roomy = container.clientWidth > 450;
  const series = report.features.slice(0, drawn).map((feature, rank) => ({
    type: "line", symbol: logLambdas.length > 1 ? "none" : "circle", z: rank < named ? 3 : 2,
    data: logLambdas.map((x, step) => [x, effectAt(feature, step)]),
    color: rank < named ? palette[rank] : colours.faint, lineStyle: { width: rank < named ? 2 : 1 },
    endLabel: { show: roomy && rank < named, formatter: () => feature.name, align: "left", distance: -12, color: "inherit", fontSize: 11, width: 118, overflow: "truncate" },
    labelLayout: { moveOverlap: "shiftY" },
  }));
  const stepTip = points => {
    const step = points[0].dataIndex;
    const strongest = report.features.filter(feature => effectAt(feature, step) !== 0).sort((a, b) => Math.abs(effectAt(b, step)) - Math.abs(effectAt(a, step)));
    return tip(stepFacts(step), ...strongest.slice(0, named).map(feature => `${feature.name}: ${number(effectAt(feature, step), 3)}`));
  };
  markSteps(draw(container, {
    grid: { left: 64, right: roomy ? 124 : 20, top: 34, bottom: 46, outerBoundsMode: "none" },
    title: { text: report.features.length > drawn ? `The ${drawn} strongest features` : "", right: 0, top: 0, padding: 0, textStyle: { fontSize: 12, fontWeight: "normal", color: colours.muted } },
    xAxis: lambdaAxis(report.lambdas), yAxis: axis("effect of one standard deviation", { nameGap: 48 }),
    tooltip: { trigger: "axis", formatter: stepTip }, series,
  }));
}

// Lines on a logarithmic scale, where zero stands on the floor.
function drawLogLines(id, name, floor, ceiling, format, lines) {
  markSteps(draw(byId(id), {
    legend: legend(), grid: { left: 72, right: 20, top: 50, bottom: 46 },
    xAxis: lambdaAxis(report.lambdas), yAxis: logAxis(name, floor, ceiling, { nameGap: 56, axisLabel: { formatter: value => format(10 ** value) } }),
    tooltip: { trigger: "axis", formatter: ([{ dataIndex }]) => tip(stepFacts(dataIndex), ...lines.map(line => `${line.name}: ${format(line.values[dataIndex])}`)) },
    series: lines.map(({ values, ...style }) => ({
      type: "line", symbol: values.length > 1 ? "none" : "circle", ...style, data: values.map((value, step) => [logLambdas[step], Math.log10(Math.max(value, floor))]),
    })),
  }));
}

function drawGaps() {
  const gaps = [...report.gaps, ...(report.foldGaps ?? []), report.tolerance].filter(gap => gap > 0);
  const dots = { type: "scatter", symbol: "circle", symbolSize: 5 };
  drawLogLines("gaps", "relative gap", Math.max(least(gaps), Math.min(1e-16, report.tolerance)) / 10, most(gaps) * 10, gap => (gap > 0 ? gap.toExponential(1).replace(".0", "") : "0"), [
    ...(report.foldGaps ? [{ name: "worst fold", values: report.foldGaps, color: colours.faint, ...dots }] : []),
    { name: "all rows", values: report.gaps, color: colours.accent, ...dots },
    { name: "tolerance", values: report.gaps.map(() => report.tolerance), color: colours.good },
  ]);
}

function drawScreening() {
  drawLogLines("screening", "features", 1, Math.max(report.featureCount, 2), count => whole(Math.round(count)), [
    { name: "all", values: report.active.map(() => report.featureCount), color: colours.faint },
    { name: "left by screening", values: report.active, color: "#7fb0df", lineStyle: { width: 5 } },
    { name: "in the model", values: report.nonzeros, color: colours.ink, lineStyle: { width: 1.5 } },
  ]);
}

function stepFacts(step) {
  return `Step ${report.steps[step]}: λ = ${number(report.lambdas[step])}, ${counted(report.nonzeros[step], "feature")}`;
}

function connectSlider() {
  const slider = byId("step"), reset = byId("step-reset");
  const show = step => {
    shownStep = step;
    stepListeners.forEach(listener => listener());
  };
  slider.max = report.steps.length - 1;
  slider.addEventListener("input", () => show(Number(slider.value)));
  reset.addEventListener("click", () => show(report.chosen));
  onStep(() => {
    slider.value = shownStep;
    reset.disabled = shownStep === report.chosen;
    byId("step-facts").textContent = stepFacts(shownStep);
  });
}

connectSlider();
drawPath();
drawGaps();
if (byId("screening")) drawScreening();
