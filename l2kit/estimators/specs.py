"""The table of named methods, and the options that each takes. A new method is one row here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array, finite_array
from l2kit.errors import InputError, require_choice, require_count, require_number, suggestion
from l2kit.estimators import baselines, penalised, relaxed, subset, synthetic
from l2kit.solver.moments import Moments

SYMBOLS = {"tau": "τ", "penalty": "Penalty λ", "n_factors": "Factors", "steps": "Steps"}
VALIDATION = ("grid", "cv", "random_state")


@dataclass(frozen=True)
class MethodSpec:
    """Everything that the rest of l2kit needs to know about one method."""

    label: str
    solve: Any
    # The name of the option that fixes the tuning constant, and whether cross-validation chooses
    # the constant when that option is not given.
    hyperparameter: str | None = None
    cross_validated: bool = False
    # The default grid ends at 10 to this power. If the data are not standardised, the grid is
    # multiplied by `grid_scale(moments)`.
    grid_top_exponent: int = 0
    grid_scale: Callable[[Moments], Any] = lambda moments: moments.tau_max
    standardize: bool = True
    # The time that one fit takes, as a multiple of the time for a path of L2-relaxation.
    cost: float = 1
    # The values that each option allows, with the default first.
    option_choices: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    # The function to use instead of `solve`, for each non-default value of the option `solver`.
    other_solvers: Mapping[str, Any] = field(default_factory=dict)
    # If true, `solve` takes a `WeightProblem` and does any tuning itself.
    weights_sum_to_one: bool = False
    # If true, memory is quadratic in the number of controls or periods, so both are limited.
    size_is_limited: bool = False
    # If true, the fit also depends on the controls' values in the post-period.
    uses_post_period: bool = False
    # If true, all treated units share one set of weights, which is fitted to their mean.
    shares_weights: bool = False
    # Removing time effects makes the controls collinear. A method that cannot handle that either
    # drops one control (`needs_full_rank`), which does not change the fit, or gets extra options.
    needs_full_rank: bool = False
    options_with_time_effects: Mapping[str, Any] = field(default_factory=dict)
    label_without_intercept: str = ""
    # The (name, options) of other methods, whose counterfactuals this one averages.
    members: Sequence[tuple[str, dict[str, Any]]] = ()


METHODS = {
    "l2": MethodSpec(
        "L2-relaxation",
        penalised.l2_relaxation,
        "tau",
        cross_validated=True,
        option_choices={"solver": ("path", "cvxpy")},
        other_solvers={"cvxpy": penalised.l2_relaxation_cvxpy},
    ),
    "ridge": MethodSpec(
        "Ridge",
        penalised.ridge,
        "penalty",
        cross_validated=True,
        # Ridge never shrinks to zero, so its grid must reach higher than the others'.
        grid_top_exponent=3,
        grid_scale=lambda moments: np.mean(moments.regressors.norms**2),
        cost=1.5,
    ),
    "lasso": MethodSpec("LASSO", penalised.lasso, "penalty", cross_validated=True),
    "dantzig": MethodSpec(
        "Dantzig selector", penalised.dantzig, "tau", cross_validated=True, cost=100
    ),
    "pca": MethodSpec("PCA", baselines.pca, "n_factors", standardize=False, cost=1.5),
    "fs": MethodSpec("Forward selection", baselines.forward_selection, "steps", cost=2),
    "scm": MethodSpec(
        "Synthetic control with intercept",
        synthetic.synthetic_control,
        option_choices={"intercept": (True, False)},
        label_without_intercept="Synthetic control without intercept",
        weights_sum_to_one=True,
    ),
    "ols": MethodSpec("OLS", baselines.ols, needs_full_rank=True),
    "subset": MethodSpec(
        "Best subset",
        subset.best_subset,
        cost=10,
        option_choices={"criterion": subset.CRITERIA},
        options_with_time_effects={"sum_to_zero": True},
    ),
    "did": MethodSpec(
        "Difference-in-differences", synthetic.did, cost=0.2, weights_sum_to_one=True
    ),
    "sdid": MethodSpec(
        "Synthetic DiD",
        synthetic.synthetic_did,
        cost=2,
        weights_sum_to_one=True,
        size_is_limited=True,
        uses_post_period=True,
        shares_weights=True,
    ),
    "relaxed_scm": MethodSpec(
        "Relaxed synthetic control",
        relaxed.relaxed_scm,
        "tau",
        cross_validated=True,
        cost=150,
        size_is_limited=True,
        option_choices={"objective": relaxed.OBJECTIVES},
        weights_sum_to_one=True,
    ),
    "average": MethodSpec(
        "Average of four methods",
        None,
        cost=7,
        uses_post_period=True,
        shares_weights=True,
        members=[("l2", {}), ("l2", {"time_effects": True}), ("sdid", {}), ("scm", {})],
    ),
}


def checked_options(name: str, options: dict[str, Any]) -> dict[str, Any]:
    spec = METHODS[name]
    allowed = [spec.hyperparameter] if spec.hyperparameter else []
    allowed += (
        ["grid"] if spec.weights_sum_to_one else [*VALIDATION, "standardize"]
    ) * spec.cross_validated
    allowed += spec.option_choices
    for option in options:
        if option not in allowed:
            hint = suggestion(option, [*allowed, "time_effects"])
            raise InputError(f"{spec.label} has no option {option!r}. {hint}")
    for option, menu in spec.option_choices.items():
        require_choice(option, options.get(option, menu[0]), menu)
    require_choice("value of standardize", options.get("standardize", True), (True, False))
    require_count("random_state", options.get("random_state", 0), 0)
    if spec.hyperparameter in options:
        value = options[spec.hyperparameter]
        value = value.item() if getattr(value, "shape", None) == () else value
        (require_number if spec.cross_validated else require_count)(spec.hyperparameter, value, 0)
        if clash := [option for option in VALIDATION if option in options]:
            raise InputError(
                f"{spec.hyperparameter} is fixed, so {clash[0]} has no use: it only affects "
                "tuning. Give one of them."
            )
        options[spec.hyperparameter] = value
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
