#!/usr/bin/python3
"""Traces land.js, the report's coasts, from NOAA's public-domain ETOPO5 relief.

Needs Debian's ferret-datasets, python3-scipy and python3-contourpy.
"""
import textwrap
from pathlib import Path

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray
from scipy.io import netcdf_file
from scipy.ndimage import gaussian_filter

RELIEF = "/usr/share/ferret-vis/data/etopo5.cdf"
SCALE = 20  # Stored steps in a degree.
TOLERANCE = 0.09  # Degrees that a simplified coast may stray.
SMALLEST_ISLAND, SMALLEST_LAKE = 0.12, 10.0  # Square degrees. Smaller hollows are mostly dry land below sea level.

Points = NDArray[np.float64]


def coasts() -> list[Points]:
    """Closed lines round the land, which lies to their left."""
    with netcdf_file(RELIEF, mmap=False) as relief:
        is_land = np.roll(relief.variables["ROSE"][:] >= 0, 2160, axis=1)
    share = gaussian_filter(is_land.astype(float), 0.7, mode=("nearest", "wrap"))

    # A frame of sea, with no width, closes the coasts that reach the map's edge.
    share = np.pad(np.hstack([share, share[:, :1]]), 1)
    longitudes = np.pad(np.linspace(-180, 180, 4321), 1, mode="edge")
    latitudes = np.pad(np.linspace(-90, 90, 2161), 1, mode="edge")
    return list(contour_generator(longitudes, latitudes, share, line_type="Separate").lines(0.5))


def area(ring: Points) -> float:
    """Positive round land, negative round a lake."""
    return float(np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) / 2)


def simplified(line: Points) -> Points:
    """Douglas and Peucker's method. The points where a coast meets the map's edge stay."""
    on_edge = np.abs(line[:, 0]) == 180
    corners = np.flatnonzero(on_edge[1:-1] & ~(on_edge[:-2] & on_edge[2:])) + 1
    chord, offsets = line[-1] - line[0], line - line[0]
    along = np.clip(offsets @ chord / max(chord @ chord, 1e-12), 0, 1)
    distances = np.linalg.norm(offsets - np.outer(along, chord), axis=1)
    if corners.size == 0 and distances.max() <= TOLERANCE:
        return line[[0, -1]]
    split = corners[0] if corners.size else distances.argmax()
    return np.vstack([simplified(line[:split + 1])[:-1], simplified(line[split:])])


def main() -> None:
    rings = [ring for ring in coasts() if area(ring) > SMALLEST_ISLAND or area(ring) < -SMALLEST_LAKE]
    rows = []
    for ring in sorted(rings, key=lambda ring: -abs(area(ring))):
        steps = np.diff(np.round(simplified(ring) * SCALE).astype(int), axis=0, prepend=0)
        rows.append(f"[{int(area(ring) > 0)}, {', '.join(map(str, steps.ravel()))}],")
    Path(__file__).with_name("land.js").write_text(
        "// Written by make_land.py from NOAA's ETOPO5 relief (public domain).\n"
        "// A ring is 1 for land or 0 for a lake, then steps east and north, landScale of them to a degree.\n"
        f"const landScale = {SCALE};\nconst land = [\n{textwrap.fill(' '.join(rows), 200).replace(' ', '')}\n];\n")


if __name__ == "__main__":
    main()
