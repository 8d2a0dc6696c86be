"""Data to try netrecon on."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["senate"]


def senate() -> pd.DataFrame:
    """The votes of the 109th US Senate (2005-2006): 645 roll calls by 101 senators.

    Columns are senators, named as in "MCCAIN (R AZ)". 1 is yea, -1 is nay and 0 is neither. It is
    NaN while a senator was not in office: Menendez took Corzine's seat in January 2006. The
    votes were collected by Keith Poole, Howard Rosenthal, Jeff Lewis and others at Voteview.
    """
    import pandas as pd

    with (resources.files("netrecon") / "data" / "senate.csv.gz").open("rb") as file:
        return pd.read_csv(file, compression="gzip")
