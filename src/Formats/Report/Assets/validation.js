// The held-out error: a curve for the chosen penalty, and a surface over all of them.

function drawCurve({ mixes, metric, chosen }) {
  const best = mixes.find(mix => mix.isChosen);
  const means = mixes.flatMap(mix => mix.means).filter(mean => mean !== null), [low, high] = [least(means), most(means)];

  // An error that falls by orders of magnitude would hide its minimum on a plain scale.
  const logarithmic = low > 0 && high > 15 * low, floor = low / 1.5;
  const along = (mix, value) => mix.lambdas.map((lambda, step) => [Math.log10(lambda), logarithmic ? Math.log10(Math.max(value(step), floor)) : value(step)]);
  const line = { type: "line", symbol: "none", silent: true };
  const band = [...along(best, step => best.means[step] + best.errors[step]), ...along(best, step => best.means[step] - best.errors[step]).reverse()];

  // The blends of the chosen τ and α are named in a legend.
  const blends = mixes.filter(mix => mix.tau === best.tau && mix.alpha === best.alpha);
  const named = mix => (blends.length > 1 && blends.includes(mix) ? { name: `γ = ${mix.gamma}` } : {});
  const colour = mix => (blends.includes(mix) ? palette[1 + blends.indexOf(mix)] : colours.faint);
  const curve = mix => ({ ...line, ...named(mix), data: along(mix, step => mix.means[step]), color: colour(mix), lineStyle: { width: 1 } });
  markSteps(draw(byId("curve"), {
    legend: { ...legend(), show: blends.length > 1, data: blends.flatMap(mix => named(mix).name ?? []) },
    grid: { left: 64, right: 20, top: blends.length > 1 ? 50 : 34, bottom: 46 },
    xAxis: lambdaAxis(best.lambdas), yAxis: logarithmic ? logAxis(metric, floor, high * 1.3, { nameGap: 48 }) : axis(metric, { scale: true, nameGap: 48 }),
    tooltip: {
      trigger: "axis",
      formatter: points => {
        const step = points.find(point => point.seriesId === "best")?.dataIndex;
        return step === undefined ? "" : tip(`λ = ${number(best.lambdas[step])}`, `${number(best.means[step])} ± ${number(best.errors[step], 2)}`);
      },
    },
    series: [
      {
        type: "custom", silent: true, clip: true, data: band, tooltip: { show: false },
        renderItem: ({ dataIndex }, api) => (dataIndex === 0 ? { type: "polygon", shape: { points: band.map(point => api.coord(point)) }, style: { fill: "#1f5fa826" } } : null),
      },
      ...mixes.filter(mix => mix !== best).map(mix => ({ ...curve(mix), tooltip: { show: false } })),
      { ...curve(best), id: "best", color: colours.accent, lineStyle: { width: 2.5 }, z: 4 },
      { type: "scatter", data: [along(best, step => best.means[step])[chosen]], color: colours.mark, symbolSize: 10, itemStyle: { opacity: 1 }, z: 5 },
    ],
  }));
}

function drawSurface({ mixes, metric, chosen, higherIsBetter, sharedGrid }) {
  const varies = key => mixes.some(mix => mix[key] !== mixes[0][key]);
  const symbols = Object.entries({ tau: "τ", alpha: "α", gamma: "γ" }).filter(([key]) => varies(key));
  const label = mix => symbols.map(([key, symbol]) => `${symbol} = ${mix[key]}`).join(", ");
  const longest = mixes.reduce((a, b) => (b.lambdas.length > a.lambdas.length ? b : a)).lambdas;
  const cells = mixes.flatMap((mix, row) => mix.means.map((mean, step) => [step, row, mean])).filter(cell => cell[2] !== null);

  // Colours follow the errors' ranks, so that the small differences near the best one show.
  const ranked = cells.map(cell => cell[2]).sort((a, b) => (higherIsBetter ? a - b : b - a));
  const rankOf = new Map(ranked.map((mean, rank) => [mean, (rank + 1) / ranked.length]));
  const ends = [`best\n${number(ranked.at(-1), 3)}`, number(ranked[0], 3)];
  const container = byId("surface");
  container.style.height = `${Math.min(Math.max(mixes.length * 22, 150), 560) + 60}px`;
  draw(container, {
    grid: { left: 8 + 56 * symbols.length, right: 76, top: 8, bottom: 46 },
    xAxis: sharedGrid ? stepAxis("λ", longest) : stepAxis("λ as a share of each penalty's largest", longest.map(lambda => lambda / longest[0])),
    yAxis: axis("", { type: "category", data: mixes.map(label), splitLine: { show: false }, axisTick: { show: false } }),
    visualMap: colourBar(0, 1, blues, ends, { seriesIndex: 0, dimension: 2, top: 0, itemHeight: 96 }),
    tooltip: {
      formatter: ({ value: [step, row] }) =>
        tip(`${label(mixes[row])}, λ = ${number(mixes[row].lambdas[step])}`, `${metric}: ${number(mixes[row].means[step])} ± ${number(mixes[row].errors[step], 2)}`),
    },
    series: [
      { type: "heatmap", progressive: 0, data: cells.map(([step, row, mean]) => [step, row, rankOf.get(mean) ** 2]) },
      { type: "scatter", data: [[chosen, mixes.findIndex(mix => mix.isChosen)]], symbolSize: 15, itemStyle: { color: "transparent", borderColor: "#ff8a3d", borderWidth: 3, opacity: 1 } },
    ],
  });
}

if (report.validation) drawCurve(report.validation);
if (byId("surface")) drawSurface(report.validation);
