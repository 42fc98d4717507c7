#!/usr/bin/python3
"""Writes seven synthetic NetCDF-4 files laid out as NOAA's monthly NCEP/NCAR reanalysis: 814 months of 73 x 144 points.

Each variable is smooth in space and persistent in time, with a seasonal cycle and a trend. Neighbours are strongly correlated,
the two pressures are nearly collinear, and each pole has one value all round. Needs Debian's python3-netcdf4 and python3-scipy.
"""
import argparse
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

MONTHS = 814
LATITUDES, LONGITUDES = np.linspace(90, -90, 73), np.arange(144) * 2.5
TIME_UNITS = "hours since 1800-01-01 00:00:0.0"

Maps = NDArray[np.float32]


def weather(rng: np.random.Generator) -> Maps:
    """Anomalies of unit variance: planetary and regional patterns, and a little that no neighbour predicts."""
    def patterns(cells: float) -> Maps:
        noise = rng.standard_normal((MONTHS, len(LATITUDES), len(LONGITUDES)), dtype=np.float32)
        smooth: Maps = gaussian_filter(noise, (0, cells, 1.5 * cells), mode=("nearest", "reflect", "wrap"))
        smooth /= smooth.std()
        return smooth

    maps: Maps = lfilter([0.9], [1, -0.4], 0.8 * patterns(5) + 0.6 * patterns(2) + 0.08 * patterns(0), axis=0).astype(np.float32)
    maps[:, [0, -1]] = maps[:, [0, -1], :1]
    return maps


def write(folder: Path, name: str, meaning: str, units: str, mean: float, deviation: float, anomalies: Maps) -> None:
    months = np.arange(MONTHS)[:, None, None]
    season = 3 * np.sin(np.radians(LATITUDES))[:, None] * -np.cos(2 * np.pi * months / 12)
    stamps = netCDF4.date2num([datetime(1948 + month // 12, month % 12 + 1, 1) for month in range(MONTHS)], TIME_UNITS)
    with netCDF4.Dataset(folder / f"{name}.mon.mean.nc", "w", format="NETCDF4_CLASSIC") as file:
        file.setncatts({"Conventions": "COARDS", "title": "Synthetic monthly means in the layout of the NCEP/NCAR Reanalysis 1"})
        for axis, kind, values, axis_units in (("lat", "f4", LATITUDES, "degrees_north"), ("lon", "f4", LONGITUDES, "degrees_east"),
                                               ("time", "f8", stamps, TIME_UNITS)):
            file.createDimension(axis, None if axis == "time" else len(values))
            coordinate = file.createVariable(axis, kind, (axis,))
            coordinate[:], coordinate.units = values, axis_units
        variable = file.createVariable(name, "f4", ("time", "lat", "lon"), zlib=True, complevel=2, shuffle=True, chunksizes=(1, 73, 144))
        variable.setncatts({"long_name": meaning, "units": units, "add_offset": np.float32(0), "scale_factor": np.float32(1),
                            "missing_value": np.float32(-9.96921e36)})
        variable[:] = mean + deviation * (anomalies + season + months / MONTHS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, rng = arguments.folder, np.random.default_rng(arguments.seed)
    folder.mkdir(parents=True, exist_ok=True)
    air, pressure = weather(rng), weather(rng)
    water = 0.5 * air + 0.87 * weather(rng)
    write(folder, "air", "air temperature", "degC", 10, 1.5, air)
    write(folder, "slp", "sea level pressure", "millibars", 1012, 3, pressure)
    write(folder, "pres", "surface pressure", "millibars", 985, 3, pressure + 0.15 * weather(rng))
    write(folder, "pr_wtr", "precipitable water", "kg/m^2", 25, 2.5, water)
    write(folder, "rhum", "relative humidity", "%", 70, 3, 0.6 * water + 0.8 * weather(rng))
    write(folder, "uwnd", "eastward wind", "m/s", 0, 1.8, weather(rng))
    write(folder, "vwnd", "northward wind", "m/s", 0, 1.5, weather(rng))


if __name__ == "__main__":
    main()
