#!/usr/bin/python3
"""Writes the fixtures with the NetCDF library, and prints a digest of each variable as xarray decodes it.

With files as arguments, it only prints their digests. Needs Debian's python3-netcdf4 and python3-xarray.
"""
import hashlib
import sys
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray

FORMATS = {"classic": "NETCDF3_CLASSIC", "offset64": "NETCDF3_64BIT_OFFSET", "data64": "NETCDF3_64BIT_DATA", "netcdf4": "NETCDF4"}
AXES: dict[str, tuple[Any, str]] = {
    "time": (15 + 30 * np.arange(7), "days since 2000-01-01"), "level": ([850, 500], "hPa"),
    "lat": ([10, 0, -10], "degrees_north"), "lon": ([170, 175, 180, 185, 190], "degrees_east"),
}


def write(path: Path, kind: str) -> None:
    rng = np.random.default_rng(0)
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, (values, units) in AXES.items():
            file.createDimension(name, None if name == "time" else len(values))
            coordinate = file.createVariable(name, "f4", (name,))
            coordinate[:], coordinate.units = values, units

        def add(name: str, stored: str, dimensions: str, attributes: dict[str, Any], gap: float, **layout: Any) -> None:
            variable = file.createVariable(name, stored, dimensions.split(), **layout)
            variable.set_auto_maskandscale(False)
            variable.setncatts(attributes)
            values = rng.uniform(-120, 120, [len(AXES[axis][0]) for axis in dimensions.split()])
            variable[:] = np.where(rng.random(values.shape) < 0.1, gap, abs(values) if stored[0] == "u" else values).astype(stored)

        packing = {"scale_factor": -0.25, "add_offset": 273.25}  # Exact as floats, since xarray's versions unpack in different precisions.
        add("packed", "i2", "time level lat lon", packing, -32767, fill_value=-32767, zlib=True, fletcher32=True, chunksizes=(3, 1, 2, 2))
        add("marked", "f4", "time lat lon", {"missing_value": np.float32(-9.96921e36)}, -9.96921e36, zlib=True)
        add("unsigned", "i1", "time lat lon", {"_Unsigned": "true"}, -1, fill_value=-1)
        add("transposed", "f8", "time lon lat", {}, np.nan)
        if kind in ("NETCDF3_64BIT_DATA", "NETCDF4"):
            add("wide", "u8", "time lat lon", {}, 999, fill_value=999)
        if kind == "NETCDF4":
            add("time_last", "i4", "lat lon time", {}, -999, fill_value=-999)
            add("time_between", "u2", "lat time lon", {}, 999, fill_value=999)
            add("big_endian", ">f4", "time lat lon", {}, np.nan, endian="big")
            file["wide"].setncattr_string("long_name", "text of variable length")
            file.createVariable("label", str, ("time",))[0] = "ignored"


def write_map(month: int) -> None:
    """One month on a curvilinear grid, as xarray saves a selection, beside a fixed variable that has no date."""
    coordinates = {
        "latitude": (("j", "i"), [[40, 40.25], [41, 41.25]]), "longitude": (("j", "i"), [[359, 360], [359.5, 360.5]]),
        "time": ((), 30.0 * month - 15, {"units": "days since 2000-01-01"}),
    }
    path = Path(__file__).with_name(f"map-2000-{month:02}.nc")
    dataset = xarray.Dataset({"tos": (("j", "i"), 10 * month + np.array([[0.0, 1], [2, 3]]))}, coordinates)
    dataset.to_netcdf(path, format="NETCDF3_CLASSIC")
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("corner", 4)
        file.createVariable("corners", "f4", ("j", "i", "corner"))[:] = 0


def start(name: str, time: str) -> netCDF4.Dataset:
    """A file with three months at one latitude and two longitudes."""
    file = netCDF4.Dataset(Path(__file__).with_name(name), "w")
    for axis, values in {time: [0, 31, 60], "lat": [0], "lon": [0, 10]}.items():
        file.createDimension(axis, len(values))
        file.createVariable(axis, "i8", (axis,))[:] = values
    file[time].units = "days since 2000-01-01"
    return file


def write_unwritten() -> None:
    """Every type without _FillValue, with its second month never written."""
    with start("unwritten.nc", "time") as file:
        def add(name: str, stored: str, months: dict[int, int], **layout: Any) -> None:
            variable = file.createVariable(name, stored, ("time", "lat", "lon"), **layout)
            for month, value in months.items():
                variable[month] = value

        for stored in "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split():
            add(stored, stored, {0: 1, 2: 3})
        add("chunked", "i2", {0: 1, 2: 3}, chunksizes=(1, 1, 2), zlib=True)
        add("never", "i2", {})
        add("unfilled", "u1", {0: 1, 1: 255, 2: 3}, fill_value=False)
        add("declared", "i2", {0: 1, 1: -32767, 2: 3}, fill_value=-9)
        add("unsigned", "i1", {0: 1, 1: -127, 2: 3})
        file["unsigned"].setncattr("_Unsigned", "true")


def write_era5() -> None:
    """As the Climate Data Store has written it since 2024: each step's version is a string."""
    with start("era5.nc", "valid_time") as file:
        file.createVariable("number", "i8")[...] = 0
        file.createVariable("expver", str, ("valid_time",))[:] = np.array(["0001", "0001", "0005"], dtype=object)
        variable = file.createVariable("t2m", "f4", ("valid_time", "lat", "lon"), fill_value=np.nan)
        variable[:], variable.coordinates = np.arange(6).reshape(3, 1, 2), "number expver"


def print_digests(path: Path) -> None:
    """The digest covers doubles in the order level, place, time, with 1e300 for missing values."""
    with xarray.open_dataset(path, decode_times=False) as file:
        for name, variable in file.data_vars.items():
            if variable.ndim >= 3:
                values = variable.transpose(..., "time" if "time" in variable.dims else "month").values.astype("<f8")
                print(path.name, name, hashlib.sha256((np.nan_to_num(values, nan=1e300) + 0.0).tobytes()).hexdigest()[:16])


def main() -> None:
    paths = [Path(argument) for argument in sys.argv[1:]]
    if not paths:
        write_map(1)
        write_map(2)
        write_unwritten()
        write_era5()
        for name, kind in FORMATS.items():
            paths.append(Path(__file__).with_name(f"{name}.nc"))
            write(paths[-1], kind)
    for path in paths:
        print_digests(path)


if __name__ == "__main__":
    main()
