"""The small, seeded inputs of the fixtures."""
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file


def write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n")


def write_table(path: Path, rows: int, seed: int) -> None:
    """Numbers with holes, a text column, weights, and an identifier to drop."""
    random = np.random.default_rng(seed)
    soils = {"clay": -2.0, "loam": 1.5, "sand": 0.0}
    lines = ["plot,yield,soil,weight,rain,sun,wind,slope"]
    for row in range(rows):
        soil = list(soils)[row % 3]
        values = random.normal(size=4)
        target = 10 + soils[soil] + 2 * values[0] - values[1] + random.normal()
        cells = [f"{value:.3f}" for value in values]
        if row % 7 == 3:
            cells[0] = "NA"
        lines.append(f"{row},{target:.3f},{soil},{1 + row % 2},{','.join(cells)}")
    write_lines(path, lines)


def write_matrix(folder: Path) -> None:
    """Column-major float32 with full mantissas, so that any other widening to float64 changes the fingerprint."""
    random = np.random.default_rng(3)
    matrix = (1 + random.normal(size=(45, 24)) + random.normal(size=(45, 1))).astype(np.float32)
    target = matrix[:, 0] - 2 * matrix[:, 7] + matrix[:, 23] + random.normal(size=45)
    np.save(folder / "float32.npy", np.asfortranarray(matrix))
    np.save(folder / "float32-y.npy", target)
    write_lines(folder / "float32-classes.txt", [["low", "mid", "high"][rank // 15] for rank in target.argsort().argsort()])


def write_sparse(path: Path) -> None:
    random = np.random.default_rng(4)
    matrix = random.normal(size=(40, 60)) * (random.random((40, 60)) < 0.2)
    target = 2 * matrix[:, 2] - 3 * matrix[:, 31] + matrix[:, 58] + 0.3 * random.normal(size=40)
    pairs = [" ".join(f"{column + 1}:{row[column]:.3f}" for column in np.flatnonzero(row)) for row in matrix]
    write_lines(path, [f"{value:.3f} {row}" for value, row in zip(target, pairs)])


def write_grid(path: Path, months: range, seed: int) -> None:
    """Two monthly fields with a season and a trend. One point's air follows another's wind, a month later."""
    random = np.random.default_rng(seed)
    month = np.array(months)
    air, wind = random.normal(size=(2, len(month), 3, 4))
    air[1:, 1, 1] += 2 * wind[:-1, 2, 3]
    climate = (3 * np.sin(month * np.pi / 6) + 0.02 * month)[:, None, None]
    with netcdf_file(path, "w") as grid:
        axes = [
            ("time", 30 * month + 15, "days since 2000-01-01"),
            ("lat", np.array([0, 10, 20]), "degrees_north"),
            ("lon", np.array([0, 10, 20, 30]), "degrees_east"),
        ]
        for name, values, units in axes:
            grid.createDimension(name, len(values))
            axis = grid.createVariable(name, "d", (name,))
            axis[:] = values
            axis.units = units
        grid.variables["time"].calendar = "360_day"
        for name, field in (("air", air), ("wind", wind)):
            grid.createVariable(name, "f", ("time", "lat", "lon"))[:] = field + climate


def write_all(folder: Path) -> None:
    folder.mkdir()
    write_table(folder / "table.csv", rows=60, seed=1)
    write_table(folder / "table-new.csv", rows=9, seed=2)
    write_matrix(folder)
    write_sparse(folder / "sparse.svm")
    write_grid(folder / "grid.nc", range(60), seed=5)
    write_grid(folder / "grid-new.nc", range(63, 69), seed=6)
