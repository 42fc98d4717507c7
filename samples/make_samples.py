#!/usr/bin/python3
"""Writes the samples beside this script. Needs Debian's ferret-datasets and python3-sklearn."""
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file
from sklearn.datasets import load_diabetes

FOLDER = Path(__file__).parent
WINDS = "/usr/share/ferret-vis/data/monthly_navy_winds.cdf"
SOUTH, NORTH, WEST, EAST = -5, 70, -100, 30
PRECISION = 0.001  # Metres a second in one stored unit.


def write_winds() -> None:
    with netcdf_file(WINDS, mmap=False) as source, netcdf_file(FOLDER / "atlantic-winds.nc", "w") as sample:
        sample.Conventions = "CF-1.6"
        sample.title = "Monthly mean surface winds over the North Atlantic, 1982 to 1992"
        sample.source = "US Navy Fleet Numerical Oceanography Center, from the Ferret data sets of NOAA PMEL (public domain)"
        sample.history = f"Cut from monthly_navy_winds.cdf, and rounded to {PRECISION} m/s"
        latitudes, longitudes = source.variables["FNOCY"][:], (source.variables["FNOCX"][:] + 180) % 360 - 180
        rows = np.flatnonzero((latitudes >= SOUTH) & (latitudes <= NORTH))
        columns = [column for column in np.argsort(longitudes) if WEST <= longitudes[column] <= EAST]
        time = source.variables["TIME"]
        for name, values, units in (("time", time[:], time.units), ("lat", latitudes[rows], "degrees_north"),
                                    ("lon", longitudes[columns], "degrees_east")):
            sample.createDimension(name, len(values))
            coordinate = sample.createVariable(name, "d", (name,))
            coordinate[:], coordinate.units = values, units
        for name, meaning in (("uwnd", "eastward wind"), ("vwnd", "northward wind")):
            wind = sample.createVariable(name, "h", ("time", "lat", "lon"))
            wind[:] = np.round(source.variables[name.upper()][:][:, rows][:, :, columns] / PRECISION)
            wind.long_name, wind.units, wind.scale_factor = meaning, "m/s", np.float64(PRECISION)


def write_diabetes() -> None:
    study = load_diabetes(scaled=False)
    header = ",".join(["progression", *study.feature_names])
    np.savetxt(FOLDER / "diabetes.csv", np.column_stack([study.target, study.data]), "%g", ",", header=header, comments="")


def write_study() -> None:
    """Synthetic: the body mass index depends on two genes, age and sex."""
    rng = np.random.default_rng(0)
    genes, samples, patients = 200, 60, 63
    levels = np.round(8 + rng.standard_normal((genes, patients)), 2)
    age, is_male = rng.integers(25, 75, patients), rng.random(patients) < 0.5
    bmi = 22 + 3 * (levels[16] - 8) - 2 * (levels[122] - 8) + 0.06 * age + is_male + 0.5 * rng.standard_normal(patients)
    names = [f"S{number + 1:03}" for number in range(patients)]
    rows = ["\t".join([f"G{gene + 1:03}", *(f"{level:g}" for level in levels[gene, :samples])]) for gene in range(genes)]
    (FOLDER / "expression.tsv").write_text("\n".join(["\t".join(["gene", *names[:samples]]), *rows, ""]))
    rows = [f"{names[k]},{bmi[k]:.1f},{'M' if is_male[k] else 'F'},{age[k]}" for k in rng.permutation(patients) if k not in (11, 40)]
    (FOLDER / "patients.csv").write_text("\n".join(["sample,bmi,sex,age", *rows, ""]))


if __name__ == "__main__":
    write_winds()
    write_diabetes()
    write_study()
