// Screening rules side by side.

function drawTimes() {
  const distinct = key => [...new Set(report.runs.map(run => run[key]))];
  const tolerances = distinct("tolerance").sort((a, b) => b - a);
  const rules = distinct("rule"), shade = index => blues[Math.round(6 - (4 * (tolerances.length - 1 - index)) / Math.max(tolerances.length - 1, 1))];
  draw(byId("times"), {
    legend: legend(), yAxis: axis("seconds", { nameGap: 44 }),
    xAxis: axis("", { type: "category", data: rules, splitLine: { show: false }, axisLabel: { interval: 0, hideOverlap: false, rotate: rules.length > 8 ? 30 : 0 } }),
    tooltip: { formatter: ({ seriesName, name, value }) => tip(name, `${number(value, 3)} s to a ${seriesName}`) },
    series: tolerances.map((tolerance, index) => ({
      type: "bar", name: `gap of ${tolerance.toExponential()}`, barMaxWidth: 48, color: shade(index),
      label: { show: report.runs.length <= 30, position: "top", fontSize: 11, color: colours.muted, formatter: ({ value }) => number(value, 2) },
      data: rules.map(rule => report.runs.find(run => run.rule === rule && run.tolerance === tolerance)?.seconds ?? null),
    })),
  });
}

function drawActivity({ title, total, counts }, container) {
  draw(container, {
    title: { text: title, left: 58, top: 0, textStyle: { fontSize: 14, color: colours.ink } },
    grid: { left: 64, right: 60, top: 30, bottom: 46 },
    xAxis: stepAxis("λ as a share of the largest", report.lambdas.map(lambda => lambda / report.lambdas[0])),
    yAxis: axis("epochs", { type: "category", data: report.epochs.map(whole), nameGap: 48, splitLine: { show: false }, axisTick: { show: false } }),
    visualMap: colourBar(0, total, blues, ["100%", "0%"], { top: 24 }),
    tooltip: { formatter: ({ value: [step, row, count] }) => tip(`λ = ${number(report.lambdas[step])}, epoch ${whole(report.epochs[row])}`, `${whole(count)} of ${whole(total)} active`) },
    series: [{ type: "heatmap", progressive: 0, data: counts.flatMap((column, step) => column.map((count, row) => [step, row, count])) }],
  });
}

drawTimes();

// Every panel is laid out before any is drawn, since each one changes the others' width.
const panels = report.maps.map(() => byId("maps").appendChild(Object.assign(element("div"), { className: "chart" })));
report.maps.forEach((map, index) => drawActivity(map, panels[index]));
