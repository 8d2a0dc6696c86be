"""The results of a run: as a printed summary, and as a folder of files."""

from pathlib import Path

from .._presentation import text
from .._results.outcome import result_of
from ..posterior import Posterior
from . import output
from .console import in_flags, say
from .drawing import save_figure

POSTERIOR, _COEFFICIENTS = "posterior.netrecon", "coefficients.csv"
_ALWAYS = POSTERIOR, "overview.png", "edges.csv", "nodes.csv", "network.graphml", "report.html"
FIT = output.Product("the results of a fit", (*_ALWAYS, _COEFFICIENTS))


def names(with_covariates: bool) -> tuple[str, ...]:
    """Those of the files that ``write`` makes."""
    return FIT.names if with_covariates else _ALWAYS


def load(path: Path) -> Posterior:
    """Load a saved posterior, or that in a folder of results."""
    return Posterior.load(path / POSTERIOR if path.is_dir() else path)


def summarise(post: Posterior) -> None:
    say("\n" + in_flags(repr(post)))
    for line in text.highlights(result_of(post).summary):
        say(line)


def write(
    post: Posterior, folder: Path, title: str, min_probability: float, read: output.Inputs
) -> None:
    """Make every file before replacing any, so that a failure leaves earlier results whole."""
    stale = folder / _COEFFICIENTS
    with_stale = output.replaceable(stale, FIT, read)
    with output.folder_of(folder, FIT, read) as staging:
        post.save(staging / POSTERIOR)
        post.to_csv(staging, min_probability)
        post.to_graphml(staging / "network.graphml", weight="strength")
        save_figure(post, "overview", staging / "overview.png", title=title)
        post.to_html(staging / "report.html", title)
        written = sorted(path.name for path in staging.iterdir())
    if with_stale and stale.name not in written:
        stale.unlink(missing_ok=True)  # It is of the results replaced.
    say(f"\nWrote {', '.join(written)} in {folder}")
