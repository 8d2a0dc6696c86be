"""The methods of NetReconState that move it, under graph-tool's names."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._support import checks as check

Result = tuple[float, int, int]

# The core's kinds of move that each of graph-tool's rates stands for.
_KINDS = {
    "edge": ("edge", "multiplicity"),
    "edge_swap": ("replace", "swap"),
    "edge_multiflip": ("edge_multiflip",),
    "xvals": ("xvals", "xstretch"),
    "theta": ("theta",),
    "theta_multiflip": ("theta_multiflip",),
    "tvals": ("tvals", "tstretch"),
    "sbm": ("sbm", "sbm_multiflip", "evenness"),
    "missing": ("missing",),
}


class Sweeps:
    """Each method returns `(dS, nattempts, nmoves)`, where dS is the change in `entropy()`.

    All release the GIL, and Ctrl-C leaves a valid state. Those for one kind of move prepare
    nothing: they run from the state as it is.
    """

    _sampler: _core.Sampler

    def mcmc_sweep(
        self,
        beta: float = 1,
        niter: int = 1,
        *,
        k: float | None = None,
        edge: float | None = None,
        edge_swap: float | None = None,
        edge_multiflip: float | None = None,
        xvals: float | None = None,
        theta: float | None = None,
        theta_multiflip: float | None = None,
        tvals: float | None = None,
        sbm: float | None = None,
        missing: float | None = None,
        edge_mcmc_args: dict[str, Any] | None = None,
    ) -> Result:
        """Make `niter` sweeps, each of N entry proposals and its share of the other moves.

        Under the smooth prior a sweep has one pass of the scan in place of those proposals.
        The target is exp(-beta S), and `beta=inf` is the greedy search. The first call at a finite
        beta begins with the MAP search, unless `x` was given, and a warm-up.

        A rate, from `edge` to `missing`, is the mean number of rounds of that kind in a sweep; by
        default they are balanced by cost. A candidate search returns `k` N pairs.
        `edge_mcmc_args` takes the keywords of `edge_mcmc_sweep`.
        """
        rates = {
            "edge": edge,
            "edge_swap": edge_swap,
            "edge_multiflip": edge_multiflip,
            "xvals": xvals,
            "theta": theta,
            "theta_multiflip": theta_multiflip,
            "tvals": tvals,
            "sbm": sbm,
            "missing": missing,
        }
        options = check.pair_options("edge_mcmc_args", edge_mcmc_args)
        options["rates"] = {
            kind: check.number(name, rate)
            for name, rate in rates.items()
            if rate is not None
            for kind in _KINDS[name]
        }
        if k is not None:
            options["k"] = check.number("k", k)
        return self._run(beta, niter, options, partial=False)

    def edge_mcmc_sweep(self, beta: float = 1, niter: int = 1, **proposals: Any) -> Result:
        """Add, remove and reweigh single edges, and change their multiplicities.

        `pcandidates`, `puniform`, `pedge` and `pnearby` are the relative rates of pairs from the
        typical set, of any pairs, of present edges, and of pairs within `d` steps. If one is given,
        `pedge` defaults to `puniform` and the others to 1. `bli=True` proposes values by bisection
        and linear interpolation. Under the smooth prior a sweep is a pass of the scan, which has
        its own rates for the pairs.
        """
        return self._only("edge", beta, niter, check.pair_options("edge_mcmc_sweep", proposals))

    def swap_mcmc_sweep(
        self,
        beta: float = 1,
        niter: int = 1,
        *,
        preplace: float = 1,
        pswap: float = 1,
        **proposals: Any,
    ) -> Result:
        """Move one end of an edge, and exchange ends between two edges, at these rates.

        The other keywords are those of `edge_mcmc_sweep`.
        """
        rates = {
            "replace": check.number("preplace", preplace),
            "swap": check.number("pswap", pswap),
        }
        return self._run(
            beta, niter, check.pair_options("swap_mcmc_sweep", proposals) | {"rates": rates}
        )

    def edge_multiflip_mcmc_sweep(self, beta: float = 1, niter: int = 1) -> Result:
        """Merge and split weight categories."""
        return self._only("edge_multiflip", beta, niter)

    def xvals_sweep(self, beta: float = 1, niter: int = 1, *, bli: bool | None = None) -> Result:
        """Move whole weight categories, one at a time and all together."""
        return self._only("xvals", beta, niter, _bli(bli))

    def theta_mcmc_sweep(
        self, beta: float = 1, niter: int = 1, *, bli: bool | None = None
    ) -> Result:
        """Move each node's parameters."""
        return self._only("theta", beta, niter, _bli(bli))

    def theta_multiflip_mcmc_sweep(self, beta: float = 1, niter: int = 1) -> Result:
        """Merge and split categories of node parameters."""
        return self._only("theta_multiflip", beta, niter)

    def tvals_sweep(self, beta: float = 1, niter: int = 1, *, bli: bool | None = None) -> Result:
        """Move whole categories of node parameters, one at a time and all together."""
        return self._only("tvals", beta, niter, _bli(bli))

    def sbm_mcmc_sweep(self, beta: float = 1, niter: int = 1, *, multiflip: bool = True) -> Result:
        """Move nodes and groups at every level; with `multiflip`, also merge and split groups."""
        merges = float(check.flag("multiflip", multiflip))
        rates = dict.fromkeys(_KINDS["sbm"], 1.0) | {"sbm_multiflip": merges}
        return self._run(beta, niter, {"rates": rates})

    def missing_mcmc_sweep(self, beta: float = 1, niter: int = 1) -> Result:
        """Draw the missing values anew."""
        return self._only("missing", beta, niter)

    def get_move_stats(self) -> dict[str, tuple[int, int]]:
        """`(nattempts, nmoves)` so far for each kind of move, apart from the greedy search's."""
        return {
            kind: (int(row[1]), int(row[2])) for kind, row in self._sampler.move_stats().items()
        }

    def _only(
        self, name: str, beta: float, niter: int, more: dict[str, Any] | None = None
    ) -> Result:
        return self._run(beta, niter, {"rates": dict.fromkeys(_KINDS[name], 1.0)} | (more or {}))

    def _run(
        self, beta: float, niter: int, options: dict[str, Any], partial: bool = True
    ) -> Result:
        run = {"beta": check.number("beta", beta), "niter": check.whole("niter", niter, 0, 1 << 62)}
        return self._sampler.sweep(options | run, partial, None)


def _bli(bli: bool | None) -> dict[str, Any]:
    return {} if bli is None else {"bli": check.flag("bli", bli)}
