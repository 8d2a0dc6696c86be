"""Whether a few common causes are why a run is slow."""

from .._data.transforms.factors import suggested_factors
from .._models.catalogue import spec
from .._models.dataset import Dataset
from .._support.messages import option


def dominant_factors(data: Dataset) -> str | None:
    """For a run that has been found slow. Beside such factors, edges stand in for each other."""
    if spec(data.model).data != "real" or not (factors := suggested_factors(data.values)):
        return None
    if data.codebook and "factors" in data.codebook.changes:
        return None
    return (
        "this run will be slow, because a few common causes dominate the data and thousands of "
        f"edges can stand in for each other. Set them aside with "
        f"{option(f'--factors {factors}', f'factors={factors}')}. The network is then the one that "
        "is left beside those causes"
    )
