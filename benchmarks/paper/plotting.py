"""The look of the figures, and the parts that several of them have."""

import io

import matplotlib as mpl
import numpy as np
import scipy.sparse as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from netrecon import Posterior

from .job import Job

STYLE = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": "small",
}


def panels(rows: int, columns: int, size: tuple[float, float], **shared: object) -> np.ndarray:
    """The axes of a new figure."""
    return Figure(size, layout="constrained").subplots(rows, columns, **shared)


def network_panels() -> np.ndarray:
    """Three axes that fill the page from the start: `post.plot` sizes its parts to its axes."""
    edges = {"left": 0, "right": 1, "bottom": 0, "top": 0.95, "wspace": 0}
    return Figure((15, 5)).subplots(1, 3, gridspec_kw=edges)


def save(job: Job, name: str, ax: Axes) -> None:
    """Write the figure of `ax`. A palette keeps the file small."""
    full = io.BytesIO()
    ax.figure.savefig(full, dpi=40 if job.quick else 90, pil_kwargs={"compress_level": 0})
    path, image = job.figures / f"{name}.png", Image.open(full).convert("RGB")
    for colours in (128, 64, 32):
        image.quantize(colours, Image.Quantize.FASTOCTREE).save(path, optimize=True)
        if path.stat().st_size < 200_000:
            break


def network_with_pies(ax: Axes, post: Posterior) -> np.ndarray:
    """Draw `post.plot`, and return where it put the nodes: each wedge starts at its node."""
    post.plot(labels=False, ax=ax)
    pies = next(part for part in ax.collections if isinstance(part, PolyCollection))
    centres = np.array([wedge.vertices[0] for wedge in pies.get_paths()])
    wedges = (post.group_prob > 0.005).sum(axis=1)  # Smaller ones are not drawn.
    assert wedges.sum() == len(centres)
    return centres[np.cumsum(wedges) - 1]


def network(
    ax: Axes, places: np.ndarray, weights: sp.sparray, groups: np.ndarray, title: str, unit: float
) -> None:
    """Positive edges are dark and negative ones orange, and fade below the size `unit`."""
    edges = sp.triu(weights, 1).tocoo()
    colours = mpl.colors.to_rgba_array(["#b33a00", "#14263c"])[(edges.data > 0).astype(int)]
    crowding = min(1, 30 / np.sqrt(max(edges.nnz, 1)))
    colours[:, 3] = np.minimum(1, np.abs(edges.data) / unit) * (0.4 + 0.6 * crowding)
    lines = places[np.column_stack([edges.row, edges.col])]
    ax.add_collection(LineCollection(lines, colors=colours, lw=0.15 + 0.6 * crowding))
    colours = mpl.colormaps["tab20"]((2 * groups + groups // 10) % 20)
    ax.scatter(*places.T, s=9, c=colours, lw=0, zorder=3)
    ax.set(title=title, aspect="equal")
    ax.set_axis_off()


def binned_means(x: np.ndarray, y: np.ndarray, bins: int = 16) -> tuple[np.ndarray, np.ndarray]:
    """The means of x and of y in equal bins of x, without the empty ones."""
    counts, ends = np.histogram(x, bins)
    sums = (np.histogram(x, ends, weights=values)[0] for values in (x, y))
    return tuple(total[counts > 0] / counts[counts > 0] for total in sums)


def cloud(ax: Axes, x: np.ndarray, y: np.ndarray) -> None:
    """A scatter plot of very many points, as the logarithm of their counts in small cells."""
    counts, *ends = np.histogram2d(x, y, (90, 60))
    shade = np.log(np.where(counts > 0, counts, np.nan)).T
    box = [end[side] for end in ends for side in (0, -1)]
    ax.imshow(shade, "Greys", vmin=-3, origin="lower", extent=box, aspect="auto")
