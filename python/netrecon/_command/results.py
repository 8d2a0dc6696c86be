"""The results of a run: as a printed summary, and as a folder of files."""

from itertools import compress
from pathlib import Path

from .._models.dataset import Dataset
from .._presentation import text
from .._results.outcome import result_of
from ..posterior import Posterior
from . import output
from .console import in_flags, say
from .drawing import save_figure

POSTERIOR = "posterior.netrecon"
_ALWAYS = POSTERIOR, "overview.png", "edges.csv", "nodes.csv", "network.graphml", "report.html"
_SOMETIMES = "coefficients.csv", "layers.csv", "layers.png", "subjects.csv"
FIT = output.Product("the results of a fit", (*_ALWAYS, *_SOMETIMES))


def names(data: Dataset) -> tuple[str, ...]:
    """Those of the files that ``write`` makes."""
    own_weights = data.dynamics and data.dynamics.own_weights
    wanted = data.covariate_names, data.layered, data.layered, own_weights
    return (*_ALWAYS, *compress(_SOMETIMES, wanted))


def load(path: Path) -> Posterior:
    """Load a saved posterior, or that in a folder of results."""
    return Posterior.load(path / POSTERIOR if path.is_dir() else path)


def summarise(post: Posterior) -> None:
    say("\n" + in_flags(repr(post)))
    for own in result_of(post).by_name().values():
        for line in text.highlights(own.summary):
            say(line)


def write(
    post: Posterior, folder: Path, title: str, min_probability: float, read: output.Inputs
) -> None:
    """Make every file before replacing any, so that a failure leaves earlier results whole."""
    earlier = [name for name in _SOMETIMES if output.replaceable(folder / name, FIT, read)]
    with output.folder_of(folder, FIT, read) as staging:
        post.save(staging / POSTERIOR)
        post.to_csv(staging, min_probability)
        post.to_graphml(staging / "network.graphml", weight="strength")
        save_figure(post, "overview", staging / "overview.png", title=title)
        if len(post.layers) > 1:
            save_figure(post, "layers", staging / "layers.png")
        post.to_html(staging / "report.html", title)
        written = sorted(path.name for path in staging.iterdir())
    for name in set(earlier) - set(written):
        (folder / name).unlink(missing_ok=True)  # It is of the results replaced.
    say(f"\nWrote {', '.join(written)} in {folder}")
