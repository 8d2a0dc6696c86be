"""`simulate` for several layers, or for several series."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._support.checks import number, whole
from .._support.messages import listing
from .._support.types import Floats
from .covariates import matrix
from .simulation import effects_of, for_each_node, split_precision, square_matrix
from .spec import ModelSpec
from .stepping import covariance_root, is_stable, linear_series, stacked_series

_MOST_TRIES = 200


def draw_layers(
    W: Any,
    model: ModelSpec,
    n_samples: int,
    n_series: int | None,
    weight_std: float,
    rng: Any,
    given: dict[str, Any],
    draw: Callable[..., Floats],
) -> Floats:
    """`given` has theta, start, covariates and coefficients. `draw(weights, samples, **changes)`
    simulates one network with those."""
    lags, ties = _checked(W if isinstance(W, Mapping) else {"lag1": W}, model)
    samples, rng = whole("n_samples", n_samples, 1, 2**62), np.random.default_rng(rng)
    series = range(1 if n_series is None else whole("n_series", n_series, 1, 2**31))
    if not 0 <= number("weight_std", weight_std) < np.inf or (weight_std and not model.same_time):
        raise ValueError("weight_std needs model 'graphical_var', and must not be negative")
    if (given["covariates"] is None) != (given["coefficients"] is None):
        raise ValueError("covariates and coefficients go together: give both or neither")
    known = None if given["covariates"] is None else matrix(given["covariates"], samples)
    if model.same_time:
        each = [_linear(lags, ties, samples, weight_std, rng, given, known) for _ in series]
    else:
        if model.precision:
            lags[0], given["theta"] = split_precision(lags[0], given["theta"])
        each = [_stacked(lags, samples, rng, given, known, draw) for _ in series]
    return each[0] if n_series is None else np.array(each)


def _checked(W: Mapping[Any, Any], model: ModelSpec) -> tuple[list[Any], dict[str, Floats]]:
    """The lags' weights, of which any that is not given is empty, and the other layers."""
    if not model.time_series:
        raise ValueError(f"layers and series need a time series, but model {model.name!r} has none")
    layers = {name: square_matrix(own, f"W[{name!r}]") for name, own in W.items()}
    if len({own.shape for own in layers.values()}) != 1:
        raise ValueError("W needs layers, which must all have the same nodes")
    places = {f"lag{k}": k for k in range(1, 2 if model.data in ("binary", "sir") else 101)}
    others = ("same_time", "between") * model.same_time
    if unknown := [str(name) for name in layers if name not in (*places, *others)]:
        raise ValueError(f"model {model.name!r} has no layer {listing(unknown)}")
    empty = next(iter(layers.values())) * 0.0
    deepest = max(places.get(name, 1) for name in layers)
    lags = [layers.get(f"lag{k + 1}", empty) for k in range(deepest)]
    return lags, {name: layers[name].toarray() for name in others if name in layers}


def _linear(
    lags: list[Any],
    ties: dict[str, Floats],
    samples: int,
    weight_std: float,
    rng: np.random.Generator,
    given: dict[str, Any],
    known: Floats | None,
) -> Floats:
    weights = np.array([own.toarray() for own in lags])
    nodes = weights.shape[1]
    theta = for_each_node(1 if given["theta"] is None else given["theta"], nodes, "theta").ravel()
    if len(theta) != nodes or not (theta > 0).all():
        raise ValueError("theta is a standard deviation: give one positive value for each node")
    noise = ties.get("same_time", np.zeros((nodes, nodes)))
    if noise.diagonal().any() and given["theta"] is not None:
        raise ValueError(
            "theta is 1 / sqrt(W['same_time'][i, i]): give it or the diagonal, not both"
        )
    noise = noise if noise.diagonal().any() else noise + np.diag(theta**-2.0)
    mean = np.zeros(nodes)
    if (between := ties.get("between")) is not None:
        between = between if between.diagonal().any() else between + np.eye(nodes)
        mean = rng.standard_normal(nodes) @ covariance_root(between, "W['between']")
    if weight_std:
        tries = (weights + rng.normal(0, weight_std, weights.shape) for _ in range(_MOST_TRIES))
        if (stable := next(filter(is_stable, tries), None)) is None:
            raise ValueError(
                f"no series with weight_std={weight_std:g} was stable: make it smaller"
            )
        weights = stable
    start, drive = given["start"], None
    if known is not None:
        effects = effects_of(given["coefficients"], nodes, len(known))
        drive = effects @ (known - known.mean(axis=1, keepdims=True))
    first = None if start is None else for_each_node(start, nodes, "start") - mean
    root = covariance_root(noise, "W['same_time']")
    return linear_series(weights, root, samples, rng, first, drive) + mean[:, None]


def _stacked(
    lags: list[Any],
    samples: int,
    rng: np.random.Generator,
    given: dict[str, Any],
    known: Floats | None,
    draw: Callable[..., Floats],
) -> Floats:
    if len(lags) == 1:
        return draw(lags[0], samples, rng=rng, theta=given["theta"])
    nodes = lags[0].shape[0]
    more: dict[str, Any] = {"rng": rng, "covariates": None, "coefficients": None}
    first = draw(lags[0], 1, theta=given["theta"], **more)[:, 0]
    for name in "theta", "coefficients":
        own = None if given[name] is None else for_each_node(given[name], nodes, name)
        more[name] = None if own is None else np.concatenate([own] * len(lags))

    def step(network: Any, state: Floats, t: int) -> Floats:
        causes = {}
        if known is not None:
            causes = {"covariates": known[:, t - 1 : t + 1], "covariate_means": known.mean(axis=1)}
        return draw(network, 2, start=state, **more | causes)[:, 1]

    return stacked_series(lags, samples, first, step)
