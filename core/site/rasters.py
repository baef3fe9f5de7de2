"""DEMs and other rasters, read a window at a time onto the working grid."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.fill import fillnodata
from rasterio.transform import Affine
from rasterio.warp import reproject
from rasterio.windows import Window
from scipy import ndimage

from ..errors import InputError
from ..geometry import LEVEL, Array, Grid, Shape
from ..monitor import warn
from ..units import FOOT_M
from .frame import Frame
from .layers import known_crs
from .text import must_exist

FINEST_CELL_M = 10.0
USUAL_CELLS = 4_000_000
"""Beyond this a window is read more coarsely, so that memory does not grow with the square of the farm."""
VOID_REACH_M = 100.0


@dataclass(frozen=True)
class _Tile:
    name: str
    data: rasterio.DatasetReader
    crs: CRS
    rasterio_crs: rasterio.CRS
    pixel_m: float
    to_si: float


class Surface:
    """One or more tiles as one surface. Where they overlap, the first one counts."""

    def __init__(self, tiles: list[_Tile], frame: Frame, elevation: bool) -> None:
        self.tiles, self.frame, self.elevation = tiles, frame, elevation
        self.name = ", ".join(tile.name for tile in tiles)
        self.cell_m = min(max(FINEST_CELL_M, round(min(tile.pixel_m for tile in tiles) / 4)), 25.0)
        self._kept = LEVEL  # a large window, from which the many small ones within it are cut
        self._crs = rasterio.CRS.from_wkt(frame.crs.to_wkt())

    def raw(self, shape: Shape, margin_m: float = 0.0) -> Grid:
        """The window round a shape, NaN where there is no data. Windows share one lattice, so they agree."""
        west, south, east, north = np.add(shape.bounds, np.array([-1, -1, 1, 1]) * (margin_m + 2 * self.cell_m))
        cell = self.cell_m * max(1, round(math.sqrt((east - west) * (north - south) / USUAL_CELLS) / self.cell_m))
        west, south = math.floor(west / cell) * cell, math.floor(south / cell) * cell
        rows, columns = math.ceil((north - south) / cell) + 1, math.ceil((east - west) / cell) + 1
        kept = self._kept
        top, left = round((south - kept.y0) / cell), round((west - kept.x0) / cell)
        part = kept.values[max(top, 0) : top + rows, max(left, 0) : left + columns]
        if kept.cell_m == cell and min(top, left) >= 0 and part.shape == (rows, columns):
            return Grid(west, south, cell, part.copy())
        edge = shapely.box(west - cell, south - cell, west + columns * cell, south + rows * cell)
        place = Affine(cell, 0, west - cell / 2, 0, -cell, south + (rows - 0.5) * cell)
        values = np.full((rows, columns), np.nan, np.float32)
        for tile in self.tiles:
            for window in self._windows(tile, edge):
                source, origin = self._read(tile, window, cell)
                warped = np.full_like(values, np.nan)
                reproject(
                    source, warped, src_transform=origin, src_crs=tile.rasterio_crs, src_nodata=np.nan,
                    dst_transform=Affine.scale(1 / self.frame.unit_m) @ place, dst_crs=self._crs, dst_nodata=np.nan,
                    resampling=Resampling.bilinear,
                )  # fmt: skip
                values = np.where(np.isnan(values), warped, values)
        if 2 * values.size >= kept.values.size:
            self._kept = Grid(west, south, cell, values[::-1])
        return Grid(west, south, cell, values[::-1].copy())

    def around(self, shape: Shape, margin_m: float = 0.0) -> Grid:
        """The window round a shape, with a value everywhere unless it has no data at all."""
        return filled(self.raw(shape, margin_m + VOID_REACH_M))

    def _windows(self, tile: _Tile, edge: Shape) -> Iterator[Window]:
        outline = shapely.get_coordinates(self.frame.give(shapely.segmentize(edge, edge.length / 40), tile.crs))
        if not np.isfinite(outline).all():
            return
        for turn in (0, -360, 360) if tile.crs.is_geographic else (0,):
            columns, rows = ~tile.data.transform @ (outline[:, 0] + turn, outline[:, 1])
            left, top = max(math.floor(columns.min()) - 2, 0), max(math.floor(rows.min()) - 2, 0)
            right, bottom = (
                min(math.ceil(columns.max()) + 2, tile.data.width),
                min(math.ceil(rows.max()) + 2, tile.data.height),
            )
            if right > left and bottom > top:
                yield Window(left, top, right - left, bottom - top)

    def _read(self, tile: _Tile, window: Window, cell_m: float) -> tuple[Array, Affine]:
        stride = max(1, int(cell_m / 2 / tile.pixel_m))
        shape = math.ceil(window.height / stride), math.ceil(window.width / stride)
        try:
            stored = tile.data.read(1, window=window, out_shape=shape, masked=True)
        except RasterioError as error:
            raise InputError(f"{tile.name} cannot be read as a raster ({error}). Save it again as a GeoTIFF.") from None
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32).filled(np.nan)
            if self.elevation and _fill_is_zero(values):
                warn(f"{tile.name} drops to exactly 0 at a cliff. Those cells were taken as missing data.")
                values[values == 0] = np.nan
            values = (values * tile.data.scales[0] + tile.data.offsets[0]) * tile.to_si
            values[~((values > -500) & (values < 9000))] = np.nan  # -9999, -32768 and the like, undeclared
        origin = tile.data.transform @ Affine.translation(window.col_off, window.row_off)
        return values, origin @ Affine.scale(window.width / shape[1], window.height / shape[0])


def _fill_is_zero(values: Array) -> bool:
    """Real ground reaches 0 gradually; a fill of zeros is bordered by heights far from it."""
    zero = values == 0
    border = values[ndimage.binary_dilation(zero) & ~zero] if zero.any() else values[:0]
    border = border[np.isfinite(border)]
    return bool(border.size and np.median(np.abs(border)) > 15)


def filled(grid: Grid) -> Grid:
    """Interpolate across voids; further than `VOID_REACH_M` from data, take the nearest value."""
    missing = np.isnan(grid.values)
    if missing.all() or not missing.any():
        return grid
    values = fillnodata(grid.values.copy(), (~missing).astype(np.uint8), 2 * VOID_REACH_M / grid.cell_m)
    nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return replace(grid, values=values[tuple(nearest)])


@contextmanager
def open_surface(
    paths: Sequence[str | Path], frame: Frame, assumed: CRS | None, units: str | None, elevation: bool
) -> Iterator[Surface | None]:
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=256_000_000))
        tiles = []
        for path in map(Path, paths):
            try:
                with warnings.catch_warnings(action="ignore"):
                    data = stack.enter_context(rasterio.open(must_exist(path)))
            except RasterioError as error:
                raise InputError(f"{path} cannot be read as a raster ({error}). Save it again as a GeoTIFF.") from None
            if data.transform.is_identity or data.count == 0 or (data.count >= 3 and data.dtypes[0] == "uint8"):
                raise InputError(f"{path} is a picture, not a map of values. Give a georeferenced one-band raster.")
            crs = known_crs(str(path), CRS.from_wkt(data.crs.to_wkt()) if data.crs else None, assumed)
            to_si = _height_unit_m(path, data.units[0], crs, units) if elevation else 1.0
            flat = crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()
            pixel_m = abs(data.res[1]) * (111_000 if flat.is_geographic else flat.axis_info[0].unit_conversion_factor)
            tiles.append(_Tile(str(path), data, flat, rasterio.CRS.from_wkt(flat.to_wkt()), pixel_m, to_si))
        yield Surface(tiles, frame, elevation) if tiles else None


def _height_unit_m(path: Path, band_unit: str | None, crs: CRS, stated: str | None) -> float:
    unit = (stated or band_unit or "").lower()
    if unit:
        return FOOT_M if any(word in unit for word in ("ft", "foot", "feet")) else 1.0
    if len(crs.axis_info) > 2:
        return crs.axis_info[2].unit_conversion_factor
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{path} is mapped in feet and does not give the unit of its heights. Set --dem-units ft or m."
        )
    return 1.0
