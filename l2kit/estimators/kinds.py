"""The table of named methods, and the options that each takes. A new method is one row here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array, finite_array
from l2kit.errors import InputError, require_choice, require_count, require_number, suggestion
from l2kit.estimators import penalised, relaxed, rivals, subset, synthetic

SYMBOLS = {"tau": "τ", "penalty": "Penalty λ", "n_factors": "Factors", "steps": "Steps"}
VALIDATION = ("grid", "cv", "random_state")


@dataclass(frozen=True)
class Kind:
    label: str
    solve: Any
    constant: str | None = None  # the option that fixes the tuning constant
    validated: bool = False
    standardize: bool = True
    cost: float = 1  # time for one fit, next to a path of L2-relaxation
    menus: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # options, default first
    # Its weights sum to one. It takes a `direct.Task`, and does any tuning itself.
    averages: bool = False
    looks_ahead: bool = False  # It learns from the controls' post-period too.
    shares_weights: bool = False  # All treated units get the weights that fit their mean.
    # Time effects make the controls collinear. These say how the method deals with that.
    needs_full_rank: bool = False  # One control is dropped, which does not change the fit.
    options_with_time_effects: Mapping[str, Any] = field(default_factory=dict)
    label_without_intercept: str = ""


KINDS = {
    "l2": Kind(
        "L2-relaxation",
        penalised.l2_relaxation,
        "tau",
        validated=True,
        menus={"solver": ("path", "cvxpy")},
    ),
    "ridge": Kind("Ridge", penalised.ridge, "penalty", validated=True, cost=1.5),
    "lasso": Kind("LASSO", penalised.lasso, "penalty", validated=True),
    "dantzig": Kind("Dantzig selector", penalised.dantzig, "tau", validated=True, cost=100),
    "pca": Kind("PCA", rivals.pca, "n_factors", standardize=False, cost=1.5),
    "fs": Kind("Forward selection", rivals.forward_selection, "steps", cost=2),
    "scm": Kind(
        "Synthetic control with intercept",
        synthetic.synthetic_control,
        menus={"intercept": (True, False)},
        label_without_intercept="Synthetic control without intercept",
        averages=True,
    ),
    "ols": Kind("OLS", rivals.ols, needs_full_rank=True),
    "subset": Kind(
        "Best subset",
        subset.best_subset,
        cost=10,
        menus={"criterion": subset.CRITERIA},
        options_with_time_effects={"sum_to_zero": True},
    ),
    "did": Kind("Difference-in-differences", synthetic.did, cost=0.2, averages=True),
    "sdid": Kind(
        "Synthetic DiD",
        synthetic.synthetic_did,
        cost=2,
        averages=True,
        looks_ahead=True,
        shares_weights=True,
    ),
    "relaxed_scm": Kind(
        "Relaxed synthetic control",
        relaxed.relaxed_scm,
        "tau",
        validated=True,
        cost=150,
        menus={"objective": relaxed.OBJECTIVES},
        averages=True,
    ),
}


def checked_options(name: str, options: dict[str, Any]) -> dict[str, Any]:
    kind = KINDS[name]
    allowed = [kind.constant] if kind.constant else []
    allowed += (["grid"] if kind.averages else [*VALIDATION, "standardize"]) * kind.validated
    allowed += kind.menus
    for option in options:
        if option not in allowed:
            hint = suggestion(option, [*allowed, "time_effects"])
            raise InputError(f"{kind.label} has no option {option!r}. {hint}")
    for option, menu in kind.menus.items():
        require_choice(option, options.get(option, menu[0]), menu)
    require_choice("value of standardize", options.get("standardize", True), (True, False))
    require_count("random_state", options.get("random_state", 0), 0)
    if kind.constant in options:
        value = options[kind.constant]
        value = value.item() if getattr(value, "shape", None) == () else value
        (require_number if kind.validated else require_count)(kind.constant, value, 0)
        if clash := [option for option in VALIDATION if option in options]:
            raise InputError(
                f"{kind.constant} is fixed, so {clash[0]} has no use. Give one of them."
            )
        options[kind.constant] = value
    if "grid" in options:
        options["grid"] = checked_grid("grid", options["grid"]).tolist()
    if isinstance(options.get("cv"), Iterator):
        options["cv"] = list(options["cv"])
    return options


def checked_grid(name: str, values: Any) -> Array:
    grid = np.unique(finite_array(name, values, (0, 1)))
    if not len(grid) or grid[0] < 0:
        raise InputError(f"{name} must hold at least one value, and none below zero.")
    return grid
