"""The results of a run: as a printed summary, and as a folder of files."""

import tempfile
from pathlib import Path

import numpy as np

from .._messages import count, printable
from .._ties import strength_name, ties
from ..posterior import Posterior
from .console import say
from .drawing import save_figure

POSTERIOR = "posterior.netrecon"


def load(path: Path) -> Posterior:
    """Load a saved posterior, or that in a folder of results."""
    return Posterior.load(path / POSTERIOR if path.is_dir() else path)


def summarise(post: Posterior) -> None:
    """Print the strongest ties and the largest groups."""
    names = [printable(name) for name in post.names]
    likely = ties(post, 0.5)
    say(f"\n{post!r}")
    if top := likely.strongest(12):
        link = "->" if post.directed else "--"
        width = max(len(names[i]) for i in (*top.source, *top.target, 0))
        heading = "The strongest ties".ljust(2 * width + 6)
        say(f"\n{heading}  probability  {strength_name(post)}")
        for i, j, p, w in zip(top.source, top.target, top.probability, top.strength, strict=True):
            pair = f"  {names[i]:<{width}} {link} {names[j]}"
            say(f"{pair:<{len(heading)}}  {p:11.2f}  {w:+#.3g}")
    labels = np.unique(post.groups)
    say(f"\n{count(len(labels), 'group')}, with the best connected members")
    degrees = np.bincount(np.append(likely.source, likely.target), minlength=len(names))
    by_degree = np.argsort(-degrees, kind="stable")
    for label in labels[:12]:
        members = [names[i] for i in by_degree if post.groups[i] == label]
        more = ", ..." * (len(members) > 4)
        say(f"  {label:>2} ({count(len(members), 'node')}): {', '.join(members[:4])}{more}")


def write(post: Posterior, folder: Path, title: str, min_probability: float) -> None:
    """Make every file before replacing any, so that a failure leaves earlier results whole."""
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
        staging = Path(name)
        post.save(staging / POSTERIOR)
        post.to_csv(staging, min_probability)
        post.to_graphml(staging / "network.graphml")
        save_figure(post, "overview", staging / "overview.png", title=title)
        written = sorted(path.name for path in staging.iterdir())
        if blocked := [file for file in written if (folder / file).is_dir()]:
            raise ValueError(f"{folder / blocked[0]} is a folder, so no results were written")
        for file in written:
            (staging / file).replace(folder / file)
    say(f"\nWrote {', '.join(written)} in {folder}")
