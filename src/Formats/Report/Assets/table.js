// The sortable table of the shown step's coefficients.

function ratioColumns(name) {
  return [
    { title: name[0].toUpperCase() + name.slice(1), value: feature => Math.exp(coefficientAt(feature, shownStep)), descending: true },
    { title: "Per deviation", value: feature => Math.exp(effectAt(feature, shownStep)), descending: true },
  ];
}

function connectTable() {
  const mostRows = 1000, table = byId("coefficients"), filter = byId("filter");
  const effect = { title: "Effect", value: feature => effectAt(feature, shownStep), key: feature => Math.abs(effectAt(feature, shownStep)), descending: true };
  const columns = [
    { title: "Feature", value: feature => feature.name },
    { title: "Enters at step", value: feature => report.steps[feature.first] },
    { title: report.outputCount > 1 ? "Norm" : "Coefficient", value: feature => coefficientAt(feature, shownStep), descending: true },
    ...(report.ratio ? ratioColumns(report.ratio) : []),
    effect,
  ];
  const outputColumns = report.outputs.map((title, output) => ({ title, value: feature => feature.outputs?.[output] ?? 0, descending: true }));
  const collator = new Intl.Collator("en", { numeric: true });
  let order = { column: effect, descending: true };

  function heading(column) {
    const button = element("button", column.title), cell = element("th", button);
    if (column === order.column) cell.setAttribute("aria-sort", order.descending ? "descending" : "ascending");
    button.addEventListener("click", () => {
      order = { column, descending: column === order.column ? !order.descending : Boolean(column.descending) };
      fill();
      table.querySelector("[aria-sort] button").focus({ preventScroll: true });
    });
    return cell;
  }

  function bar(share) {
    const made = element("span"), width = `${Math.abs(share) * 100}%`;
    made.className = "bar";
    made.style.background = `linear-gradient(to right, ${share > 0 ? colours.mark : colours.accent} ${width}, ${colours.line} ${width})`;
    return made;
  }

  function fill() {
    const shownColumns = shownStep === report.chosen ? [...columns, ...outputColumns] : columns;
    const used = report.features.filter(feature => coefficientAt(feature, shownStep) !== 0);
    const key = order.column.key ?? order.column.value, largest = most(used.map(effect.key));
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b) * (order.descending ? -1 : 1);
    const found = used.filter(feature => feature.name.toLowerCase().includes(filter.value.trim().toLowerCase())).sort((a, b) => compare(key(a), key(b)));
    const rows = found.slice(0, mostRows).map(feature => element("tr", ...shownColumns.map(column => {
      const value = column.value(feature);
      return element("td", typeof value === "string" ? value : number(value, 5), ...(column === effect ? [bar(value / largest)] : []));
    })));
    table.tHead.replaceChildren(element("tr", ...shownColumns.map(heading)));
    table.tBodies[0].replaceChildren(...rows);
    const total = counted(report.nonzeros[shownStep], "feature");
    byId("table-count").textContent =
      rows.length === report.nonzeros[shownStep] ? total : `${whole(rows.length)} of ${total}; ${report.table} has them all`;
  }

  filter.addEventListener("input", fill);
  onStep(fill);
}

connectTable();
