"""The module that the first release's pickles of a Table name."""

from .._data.table import Table as Table
