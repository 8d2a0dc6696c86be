"""AnnData, as an object or as an h5ad file: observations x variables, and notes on each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from scipy import sparse

from ..._support.extras import optional
from ..._support.messages import listing
from .. import limits
from ..options import Options
from ..sheet.grid import cell_text
from .arrays import as_array
from .files import parsing


def from_anndata(data: Any, options: Options, notes: list[str]) -> pd.DataFrame:
    """A frame of X, with those columns of obs that the options name."""
    if data.X is None:
        raise ValueError("the AnnData has no X; put the layer that you mean there")
    limits.check_shape(data.shape[0], data.shape[1])
    matrix = data.X[:] if getattr(data, "isbacked", False) else data.X
    obs = {str(name): data.obs[name].array.copy for name in data.obs.columns}
    return _frame(matrix, list(data.obs_names), list(data.var_names), obs, options, notes)


def read_h5ad(file: BinaryIO, options: Options, notes: list[str]) -> pd.DataFrame:
    """The same, from a file. Only what is needed is read, and no layer or embedding."""
    h5py = optional("h5py", "reading an h5ad file")
    with parsing("HDF5"):
        store = h5py.File(file, "r")
    with store:
        if not all(isinstance(store.get(part), h5py.Group) for part in ("obs", "var")):
            raise ValueError(
                "this is an HDF5 file, but no AnnData of version 0.7 or later; load it with its "
                "own library and pass the array"
            )
        if "X" not in store:
            raise ValueError("the AnnData has no X; put the layer that you mean there")
        X, obs, var = store["X"], store["obs"], store["var"]
        is_sparse = isinstance(X, h5py.Group)
        with parsing("h5ad"):
            length, width = map(int, X.attrs["shape"] if is_sparse else X.shape)
        limits.check_shape(max(length, 1), width)
        with parsing("h5ad"):
            if is_sparse:
                by_rows = X.attrs["encoding-type"] == "csr_matrix"
                parts = tuple(_array(X[part]) for part in ("data", "indices", "indptr"))
                matrix = (sparse.csr_array if by_rows else sparse.csc_array)(
                    parts, shape=(length, width)
                )
                matrix.check_format()
            else:
                matrix = _array(X)
            rows, names = (list(_column(part[part.attrs["_index"]])) for part in (obs, var))
        columns = {name: lambda name=name: _column(obs[name]) for name in obs if name[:2] != "__"}
        return _frame(matrix, rows, names, columns, options, notes)


def _array(dataset: Any) -> Any:
    limits.check_bytes(dataset.nbytes, "an array in the file")
    return dataset.asstr()[()] if dataset.dtype.kind in "OS" else dataset[()]


def _column(item: Any) -> Any:
    """A plain, categorical or nullable column."""
    if "categories" in item.attrs:  # Version 0.7 keeps them apart, and refers to them.
        return pd.Categorical.from_codes(_array(item), _array(item.file[item.attrs["categories"]]))
    if hasattr(item, "dtype"):
        return _array(item)
    if "codes" in item:
        return pd.Categorical.from_codes(_array(item["codes"]), _column(item["categories"]))
    return pd.Series(_array(item["values"])).mask(_array(item["mask"])).to_numpy()


def _frame(
    matrix: Any,
    rows: list[Any],
    names: Sequence[Any],
    obs: Mapping[str, Callable[..., Any]],
    options: Options,
    notes: list[str],
) -> pd.DataFrame:
    values = as_array(matrix)
    values = values.view(np.int8) if values.dtype == bool else values
    frame = pd.DataFrame(values, index=rows, columns=list(map(cell_text, names)), copy=False)
    wanted = [name for name in obs if options.mentions(name) and name not in frame]
    if missing := [name for name in options.covariates if name not in frame and not wanted]:
        raise ValueError(f"obs has no column {listing(missing)}; it has {listing(obs)}")
    notes.append("read X of an AnnData")
    if not wanted:
        return frame
    return pd.concat(
        [frame, pd.DataFrame({n: obs[n]() for n in wanted}, index=frame.index)], axis=1
    )
