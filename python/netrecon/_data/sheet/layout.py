"""From a grid under its header to a table, whichever way its data are laid out."""

from ..._support.messages import listing
from ..covariates import without_nodes
from ..options import Options
from ..table import Table
from .exports import without_bookkeeping
from .grid import Grid
from .long import from_long
from .tidying import without_second_keys
from .wide import from_wide

_LONG = ("node", "sample", "value")


def to_table(grid: Grid, options: Options, notes: list[str]) -> Table:
    """Lay the grid's data out as nodes x samples."""
    grid, options = without_bookkeeping(grid, options, notes)
    if not grid.rows:
        raise ValueError("the table has no rows")
    grid = without_second_keys(grid, options, notes)
    header = {name.casefold() for name in grid.header}
    elsewhere = options.long or options.nodes == "rows" or header == set(_LONG)
    nodes = [name for name in options.drop if elsewhere and name.casefold() not in header]
    if columns := [name for name in options.drop if name not in nodes]:
        grid = grid.without([grid.find(name) for name in columns])
        notes.append(f"left out, as asked: {listing(columns)}")
    long = options.long
    if not options.nodes and sorted(name.casefold() for name in grid.header) == list(_LONG):
        long = long or _LONG
    table = from_long(grid, long, options, notes) if long else from_wide(grid, options, notes)
    return without_nodes(table, nodes)
