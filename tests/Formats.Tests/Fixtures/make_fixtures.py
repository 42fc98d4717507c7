"""Writes the files in this folder with the tools that users write theirs with. The tests restate every formula.

Needs anndata, duckdb, h5py, openpyxl, pandas, pyarrow, scipy and xlwt. Each file is kept under gzip, as most are padding.
"""

import datetime
import decimal
import gzip
import pathlib
import tempfile
from typing import Any

import anndata
import duckdb
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import scipy.sparse
import xlwt

ROWS = 140


def scrambled(row: int, bits: int) -> int:
    """A signed integer that may take all of its bits."""
    return ((row * 0x9E3779B97F4A7C15) % 2**64 >> (64 - bits)) - (1 << (bits - 1))


def typed_table() -> Any:
    def column(kind: Any, value: Any) -> Any:
        return pa.array([None if row % 7 == 3 else value(row) for row in range(ROWS)], kind)

    return pa.table({
        "id": column(pa.int64(), lambda row: scrambled(row, 64)),
        "wide": column(pa.int32(), lambda row: scrambled(row, 32)),
        "unsigned": column(pa.uint32(), lambda row: scrambled(row, 32) + 2**31),
        "real": column(pa.float64(), lambda row: row / 8),
        "truth": column(pa.bool_(), lambda row: row % 3 == 0),
        "text": column(pa.string(), lambda row: f"sämple {row}"),
        "price": column(pa.decimal128(9, 2), lambda row: decimal.Decimal(row * 101 - 500).scaleb(-2)),
        "fine": column(pa.decimal128(30, 20), lambda row: decimal.Decimal(row * 101 - 500).scaleb(-20)),
        "day": column(pa.date32(), lambda row: datetime.date(1969, 12, 1) + datetime.timedelta(days=row)),
        "time": column(pa.timestamp("us"), lambda row: datetime.datetime(2020, 1, 1, 6, 30) + datetime.timedelta(days=row)),
        "pair": pa.array([[row, -row] for row in range(ROWS)], pa.list_(pa.int32(), 2)),
    })


def write_columnar(folder: pathlib.Path) -> None:
    table = typed_table()
    integers = ["id", "wide", "unsigned", "day", "time", "pair.list.element"]
    deltas = dict.fromkeys(integers, "DELTA_BINARY_PACKED") | dict.fromkeys(["text", "price", "fine"], "DELTA_BYTE_ARRAY")
    streams = dict.fromkeys([*integers, "real", "price", "fine"], "BYTE_STREAM_SPLIT") | {"text": "DELTA_LENGTH_BYTE_ARRAY"}
    for name, encodings, version, codec in [("deltas", deltas, "2.0", "zstd"), ("streams", streams, "1.0", "brotli")]:
        pyarrow.parquet.write_table(
            table, folder / f"{name}.parquet", use_dictionary=False, column_encoding=encodings, data_page_version=version,
            compression=codec, store_schema=False, write_page_checksum=True)
    pyarrow.parquet.write_table(table, folder / "dictionary.parquet", data_page_version="2.0", compression="lz4", store_schema=False)
    duckdb.register("typed", table)
    duckdb.sql(f"copy typed to '{folder / 'duckdb.parquet'}' (parquet_version v2)")

    coded = table.set_column(5, "text", table["text"].dictionary_encode())
    pyarrow.feather.write_feather(coded, folder / "lz4.feather", compression="lz4", chunksize=100)
    pyarrow.feather.write_feather(table.set_column(5, "text", table["text"].cast(pa.string_view())), folder / "zstd.feather", "zstd")
    with pa.ipc.new_stream(folder / "plain.arrows", coded.schema) as stream:
        stream.write_table(coded, max_chunksize=100)

    frame = pd.DataFrame({"y": [1.0, 2.0, 4.0], "a": np.array([0.1, 0.2, 0.3], np.float32)})
    frame.set_axis(["p", "q", "r"]).to_feather(folder / "labels.feather")
    frame.set_axis(["p", "q", "r"]).to_parquet(folder / "labels.parquet")
    frame.set_axis(pd.RangeIndex(11, 16, 2, name="eid")).to_parquet(folder / "range.parquet")


def write_anndata(folder: pathlib.Path) -> None:
    # LZF shrinks the zeros of the last rows, and stores the first as they are.
    x = np.array([[scrambled(4 * row + column + 1, 32) * (row < 12) for column in range(4)] for row in range(24)], np.int32)
    obs = pd.DataFrame(index=[f"cell{row}" for row in range(24)], data={
        "age": np.arange(24) / 2,
        "kind": pd.Categorical(["B", "T", None] * 8),
        "count": pd.array([1, None, 3] * 8, dtype="Int64"),
        "alive": pd.array([True, False, None] * 8, dtype="boolean"),
    })
    var = pd.DataFrame(index=["TP53", "ACTB", "TP53", "é"])
    anndata.settings.allow_write_nullable_strings = True
    anndata.AnnData(x.astype(np.float64), obs=obs, var=var).write_h5ad(folder / "dense.h5ad")
    anndata.AnnData(scipy.sparse.csr_matrix(x), obs=obs, var=var).write_h5ad(folder / "csr.h5ad", compression="gzip")
    anndata.AnnData(scipy.sparse.csc_matrix(x), obs=obs, var=var).write_h5ad(folder / "csc.h5ad", compression="lzf")

    lzf = {"compression": "lzf"}
    filters: dict[str, dict[str, Any]] = {"lzf": lzf, "shuffled": {**lzf, "shuffle": True}, "checked": {"fletcher32": True}}
    for name, options in filters.items():
        with h5py.File(folder / f"{name}.h5ad", "w") as file:
            file.create_dataset("X", data=x, chunks=(12, 2), **options)
            write_frames_of_version_7(file, obs, var)

    with h5py.File(folder / "records.h5ad", "w") as file:
        matrix = scipy.sparse.csr_matrix(x)
        file["X/data"], file["X/indices"], file["X/indptr"] = matrix.data, matrix.indices, matrix.indptr
        file["X"].attrs.update(h5sparse_format="csr", h5sparse_shape=matrix.shape)
        file["obs"] = np.array(list(zip(obs.index, obs.age, obs.kind.cat.codes)), [("index", "S8"), ("age", "f4"), ("kind", "i1")])
        file["var"] = np.array([(name.encode(),) for name in var.index], [("index", "S8")])
        file["uns/kind_categories"] = np.array([b"B", b"T"])

    with h5py.File(folder / "huge.h5ad", "w") as file:
        file.create_dataset("X", shape=(2_000_000_000, 4), dtype="f8", chunks=(1000, 4))
        file.create_dataset("obs/_index", shape=(2_000_000_000,), dtype="S8", chunks=(1000,))
        file["var/_index"] = np.array([b"a", b"b", b"c", b"d"])

    with h5py.File(folder / "cells.loom", "w") as file:
        file["matrix"], file["row_attrs/Gene"], file["col_attrs/CellID"] = [[1]], [b"g"], [b"c"]
    with h5py.File(folder / "other.h5", "w") as file:
        file["values"] = [[1]]


def write_frames_of_version_7(file: Any, obs: Any, var: Any) -> None:
    text = h5py.string_dtype()
    for name, frame, columns in [("obs", obs, ["age", "kind"]), ("var", var, [])]:
        file[f"{name}/_index"] = np.array(list(frame.index), text)
        file[name].attrs.update({"_index": "_index", "column-order": np.array(columns, text) if columns else []})
    file["obs/age"], file["obs/kind"] = obs.age.to_numpy(), obs.kind.cat.codes.to_numpy()
    file["obs/__categories/kind"] = np.array(["B", "T"], text)
    file["obs/kind"].attrs["categories"] = file["obs/__categories/kind"].ref


def write_workbooks(folder: pathlib.Path) -> None:
    sheets: dict[str, list[list[Any]]] = {
        "Visits": [
            ["A study"],
            [],
            [None, "id", "y", "day", "smokes", "dose", None, "ratio\nof two"],
            [None, 'p "1"', 0.1, datetime.date(2020, 1, 2), True, "1.5", None, 1 / 3],
            [],
            [None, 123456789012345, 2, datetime.datetime(2020, 1, 2, 3, 4, 5), False, " 7 ", None, "#DIV/0!"],
            [None, "p3", 3, datetime.date(1999, 12, 31), True, 8, None, 1e-300],
        ],
        "Other": [["y", "a"], [1, 2], [3, 4]],
        "Blank": [],
    }
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.remove(new.active)
    for name, rows in sheets.items():
        new_sheet, old_sheet = new.create_sheet(name), old.add_sheet(name)
        for row, cells in enumerate(rows):
            new_sheet.append(cells)
            for column, cell in enumerate(cells):
                style = xlwt.easyxf(num_format_str="yyyy-mm-dd" if isinstance(cell, datetime.date) else "General")
                if cell == "#DIV/0!":
                    old_sheet.row(row).set_cell_error(column, cell)
                elif cell is not None:
                    old_sheet.write(row, column, cell, style)
    new.save(folder / "study.xlsx")
    old.save(str(folder / "study.xls"))


with tempfile.TemporaryDirectory() as scratch:
    for write in [write_columnar, write_anndata, write_workbooks]:
        write(pathlib.Path(scratch))
    for path in pathlib.Path(scratch).iterdir():
        (pathlib.Path(__file__).parent / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
