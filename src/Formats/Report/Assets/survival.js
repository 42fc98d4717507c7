// The Kaplan-Meier curves of a Cox model's risk groups.

function drawSurvival({ time, groups }) {
  const start = Math.min(0, least(groups.flatMap(group => group.times.slice(0, 1))));
  const shareAt = (group, moment) => group.shares[group.times.findLastIndex(known => known <= moment)] ?? 1;
  const end = most(groups.flatMap(group => group.times.slice(-1)));
  const colour = index => (index === 0 ? colours.accent : index === groups.length - 1 ? colours.mark : colours.muted);
  const survivalTip = ([{ axisValue }]) =>
    tip(`${time} ${number(axisValue, 6)}`, ...groups.map(group => `${group.name}: ${number(shareAt(group, axisValue), 3)}`));
  draw(byId("survival"), {
    legend: legend(), grid: { left: 64, right: 20, top: 50, bottom: 46 },
    xAxis: axis(time, { min: start }), yAxis: axis("share without an event", { min: 0, max: 1, nameGap: 48 }),
    tooltip: { trigger: "axis", formatter: survivalTip },
    series: groups.map((group, index) => ({
      name: `${group.name} (${counted(group.rows, "row")}, ${counted(group.events, "event")})`,
      type: "line", step: "end", symbol: "none", color: colour(index), lineStyle: { width: 2.5 },
      data: [[start, 1], ...(group.times.length ? group.times.map((moment, k) => [moment, group.shares[k]]) : [[end, 1]])],
    })),
  });
}

if (report.survival) drawSurvival(report.survival);
