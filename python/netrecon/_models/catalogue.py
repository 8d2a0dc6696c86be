"""The built-in models, and the kind of data that each one takes."""

import difflib
from typing import Any

from .spec import ModelSpec


def _infection(_: Any) -> list[float]:
    return [1e-3]


def _infection_and_recovery(_: Any) -> list[float]:
    return [1e-3, 0.1]


def _theta_and_zero(_: Any) -> list[float]:
    return [0.0, 0.0]


def _theta_and_dispersion(_: Any) -> list[float]:
    return [0.0, 0.5]


def _noise_and_intercept(_: Any) -> list[float]:
    """With next to no error of measurement."""
    return [1.0, 1e-12, 0.0]


def _growth_and_noise(weights: Any) -> list[Any]:
    """The growth rates put every equilibrium at 1."""
    return [-weights.sum(axis=0), 0.1]


MODELS: dict[str, ModelSpec] = {
    model.name: model
    for model in (
        ModelSpec(
            "ising",
            "spins",
            False,
            "independent samples of yes/no values",
            replacement="blume_capel",
        ),
        ModelSpec(
            "kinetic_ising",
            "spins",
            True,
            "a time series of yes/no values",
            replacement="kinetic_blume_capel",
        ),
        ModelSpec(
            "blume_capel",
            "spins",
            False,
            "independent samples of -1, 0 and +1",
            zero_state=True,
            named_parameters=True,
            theta_defaults=_theta_and_zero,
        ),
        ModelSpec(
            "kinetic_blume_capel",
            "spins",
            True,
            "a time series of -1, 0 and +1",
            zero_state=True,
            named_parameters=True,
            theta_defaults=_theta_and_zero,
        ),
        ModelSpec("gaussian", "real", False, "independent samples of real values", precision=True),
        ModelSpec(
            "linear",
            "real",
            False,
            "steady states of real values, under interventions",
            named_parameters=True,
            steady_state=True,
            theta_defaults=_noise_and_intercept,
        ),
        ModelSpec("continuous_ising", "bounded", False, "independent samples between -1 and 1"),
        ModelSpec("kinetic_continuous_ising", "bounded", True, "a time series between -1 and 1"),
        ModelSpec(
            "var",
            "real",
            True,
            "a time series of real values, linear in the step before",
            True,
            linear=True,
        ),
        ModelSpec(
            "graphical_var",
            "real",
            True,
            "time series of real values, with lagged and same-time ties",
            True,
            named_parameters=True,
            linear=True,
            without_same_time="var",
            interventions=False,
        ),
        ModelSpec(
            "kinetic_gaussian", "real", True, "Glauber dynamics of real values", precision=True
        ),
        ModelSpec(
            "si",
            "binary",
            True,
            "an epidemic without recovery",
            interventions=False,
            theta_defaults=_infection,
        ),
        ModelSpec(
            "sis",
            "binary",
            True,
            "an epidemic with recovery and reinfection",
            theta_defaults=_infection_and_recovery,
        ),
        ModelSpec(
            "sir",
            "sir",
            True,
            "an epidemic with recovery and lasting immunity",
            interventions=False,
            theta_defaults=_infection_and_recovery,
        ),
        ModelSpec(
            "lotka_volterra",
            "positive",
            True,
            "a time series of abundances",
            True,
            theta_defaults=_growth_and_noise,
        ),
        ModelSpec("potts", "categories", False, "independent samples of unordered categories"),
        ModelSpec("kinetic_potts", "categories", True, "a time series of unordered categories"),
        ModelSpec("ordinal", "ordinal", False, "independent samples of ordered answers"),
        ModelSpec(
            "poisson", "counts", True, "a time series of counts", overdispersed="negative_binomial"
        ),
        ModelSpec(
            "negative_binomial",
            "counts",
            True,
            "a time series of counts that may vary more than Poisson's",
            self_loops=True,
            named_parameters=True,
            theta_defaults=_theta_and_dispersion,
        ),
        ModelSpec(
            "mixed",
            "mixed",
            False,
            "independent samples of binary, ordered and real columns",
            named_parameters=True,
        ),
    )
}


def spec(name: str) -> ModelSpec:
    """Look up a model by its name."""
    if isinstance(name, str) and name in MODELS:
        return MODELS[name]
    nearest = difflib.get_close_matches(str(name).lower(), MODELS, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise ValueError(f"unknown model {name!r}.{hint} The models are: {', '.join(MODELS)}.")
