"""The reader's options, checked."""

import codecs
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .._support import assignments
from .._support.checks import whole
from .table import KINDS


@dataclass(frozen=True)
class Options:
    """The keywords of ``read``, which documents them."""

    nodes: str | None = None
    long: Sequence[str] | None = None
    absent: float = math.nan
    series: str | None = None
    index: str | Literal[False] | None = None
    drop: Sequence[str] = ()
    codes: Mapping[Any, float | None] = field(default_factory=dict)
    missing: Sequence[Any] = ()
    drop_incomplete: bool = False
    log_returns: bool = False
    normal_scores: bool = False
    header: bool | None = None
    skip_rows: int = 0
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time: Sequence[str] = ()
    covariates: Sequence[str] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    compositional: bool = False
    detrend: bool = False
    center_series: bool = False
    whiten: bool = False
    clusters: str | None = None
    factors: int | Literal["auto"] = 0
    interventions: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, parse in ("codes", assignments.codes), ("kinds", assignments.kinds):
            if isinstance(given := getattr(self, name), str):
                object.__setattr__(self, name, parse(given))
            elif not hasattr(given, "items"):
                raise TypeError(f"{name} must be a dict, or the text of --{name}, not {given!r}")
        if isinstance(by_node := self.missing, Mapping):
            pairs = [f"{node}={code}" for node in by_node for code in _texts(by_node[node])]
            object.__setattr__(self, "missing", pairs)
        for name in "covariates", "interventions":
            if getattr(getattr(self, name), "ndim", 1) > 1:
                raise TypeError(f"{name} must be the names of columns, not their values")
        for name in ("drop", "missing", "time", "covariates", "interventions"):
            object.__setattr__(self, name, _texts(getattr(self, name)))
        if self.clusters is not None:
            if not isinstance(self.clusters, str | int):
                raise TypeError("clusters must be the name of a column, not its values")
            object.__setattr__(self, "clusters", str(self.clusters))
        self._check_design()
        if self.index is not None and self.index is not False:
            object.__setattr__(self, "index", str(self.index))  # A column may be named 0.
        if self.nodes not in (None, "rows", "columns"):
            raise ValueError(f"nodes must be 'rows' or 'columns', not {self.nodes!r}")
        if self.long is not None and (isinstance(self.long, str) or len(set(self.long)) != 3):
            raise ValueError("long must name three columns: the node's, the sample's, the value's")
        if self.long is not None and self.nodes is not None:
            raise ValueError("a long table has its nodes in one column: give long or nodes")
        if self.series is not None and self.nodes == "rows":
            raise ValueError("series names a column, so the samples must be rows, not the nodes")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise ValueError(f"separator must be one character, not {self.separator!r}")
        if not (isinstance(self.factors, str) and self.factors == "auto"):
            number = whole('factors, if it is not "auto",', self.factors, 0, 1 << 31)
            object.__setattr__(self, "factors", number)
        if self.skip_rows < 0:
            raise ValueError(f"skip_rows cannot be negative, but is {self.skip_rows}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except LookupError:
                raise ValueError(f"unknown encoding {self.encoding!r}") from None
        for code, state in self.codes.items():
            if isinstance(state, str):
                raise ValueError(f"codes must map {code!r} to a number or None, not to {state!r}")

    def _check_design(self) -> None:
        for name, kind in self.kinds.items():
            if kind not in KINDS:
                raise ValueError(f"the kind of {name!r} must be one of {KINDS}, not {kind!r}")
        if self.time and self.nodes == "rows":
            raise ValueError("time names a column, so the samples must be rows, not the nodes")
        if self.compositional and self.log_returns:
            raise ValueError("compositional takes logarithms already: give it or log_returns")
        if both := set(self.drop) & {
            *self.time,
            *self.covariates,
            *self.interventions,
            self.clusters,
        }:
            raise ValueError(f"column {min(both)!r} is in use, so it cannot also be dropped")

    def key_columns(self) -> list[str]:
        """The columns whose cells are names."""
        named = [
            *(self.long or ())[:2],
            self.series,
            self.index,
            self.clusters,
            *self.interventions,
        ]
        return [str(name) for name in named if name is not None and name is not False]

    def mentions(self, column: str) -> bool:
        """Whether the user has said what to do with this column."""
        named = [*self.key_columns(), *(self.long or ()), *self.drop, *self.time, *self.covariates]
        return column.casefold() in {str(name).casefold() for name in [*named, *self.kinds]}

    def for_other_columns(self) -> "Options":
        """The options for columns that are no nodes, whose numbers keep their values."""
        words = {code: state for code, state in self.codes.items() if str(code)[:1].isalpha()}
        return replace(self, codes=words)


def _texts(given: Any) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(dict.fromkeys(map(str, given if several else [given])))
