"""The page as one file: our template, style and scripts, the data, and Bokeh's JavaScript."""

import json
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template

from ..._support.types import StrPath
from ..._support.version import VERSION
from ..._support.writing import atomic_write
from .content import Report
from .payload import payload
from .sections import sections


def write(report: Report, path: StrPath) -> None:
    # Without "<", no name can end the script element that holds it, or open a comment there.
    data = json.dumps(payload(report), separators=(",", ":"), allow_nan=False)
    page = Template(_own("page.html")).substitute(
        sections(report),
        style=_own("page.css"),
        library=_bokeh(),
        data=data.replace("<", "\\u003c"),
        script="\n".join(map(_own, ("network.js", "table.js", "panels.js", "page.js"))),
        version=VERSION,
    )
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))


def _own(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _bokeh() -> str:
    """Read without importing Bokeh, which would take longer than a small run does."""
    spec = find_spec("bokeh")
    folder = Path(spec.origin).parent / "server/static/js" if spec and spec.origin else None
    if folder is None or not (folder / "bokeh-api.min.js").is_file():
        raise ImportError("the report is drawn with Bokeh 3: pip install 'bokeh>=3.5,<4'")
    names = "bokeh.min.js", "bokeh-api.min.js"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
