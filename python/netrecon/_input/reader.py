from typing import Any
import numpy as np
from .table import Table, numbered, join_series


def read(source: Any, **options: Any) -> Table:
    nodes = options.get("nodes")
    if isinstance(source, Table):
        return source
    if isinstance(source, list | tuple) and source and np.ndim(source[0]) == 2:
        return join_series([read(item, **options) for item in source])
    names = None
    if hasattr(source, "columns"):
        names = tuple(map(str, source.index if nodes == "rows" else source.columns))
        nodes = nodes or "columns"
    values = np.asarray(source)
    if values.ndim != 2:
        raise ValueError(f"the data must have two dimensions, not shape {values.shape}")
    values = values.T if nodes == "columns" else values
    return Table(values, names or numbered(len(values)), (values.shape[1],))
