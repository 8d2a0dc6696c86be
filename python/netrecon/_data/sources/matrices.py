"""Files that hold one matrix of numbers: npy and MatrixMarket."""

import inspect
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from .files import parsing


def read_npy(data: bytes) -> NDArray[Any]:
    """An array that shares the bytes, so a false header allocates nothing."""
    stream, npy = io.BytesIO(data), np.lib.format
    with parsing("npy"):
        old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError("the npy file holds Python objects, which are never loaded")
    with parsing("npy"):
        flat = np.frombuffer(data, dtype, offset=stream.tell())
        return flat.reshape(shape, order="F" if fortran else "C")


def read_matrix_market(data: bytes) -> Any:
    """A sparse or a dense array."""
    from scipy.io import mminfo, mmread

    data = data.removeprefix(b"\xef\xbb\xbf").rstrip() + b"\n"
    with parsing("MatrixMarket"):
        rows, columns, entries, layout, *_ = mminfo(io.BytesIO(data))
    limits.check_shape(max(rows, 1), columns)
    with parsing("MatrixMarket"):
        if entries > len(data) * (1 if layout == "coordinate" else 2):
            raise ValueError(f"it declares {entries:,} entries")
        has_choice = "spmatrix" in inspect.signature(mmread).parameters  # From SciPy 1.15 on.
        options: dict[str, Any] = {"spmatrix": False} if has_choice else {}
        return mmread(io.BytesIO(data), **options)
