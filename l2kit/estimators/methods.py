"""One entry point for every method: a name and its options, fitted to one or many targets."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from l2kit._arrays import Array, finite_array
from l2kit._parallel import thread_map
from l2kit.errors import (
    GridEdgeWarning,
    InputError,
    listing,
    require_choice,
    require_count,
    require_number,
    suggestion,
)
from l2kit.estimators import penalised, rivals
from l2kit.estimators.tuning import Family, Validation, decade_grid, make_splits, pooled
from l2kit.solver.moments import Moments, Regressors

MAX_RANK = 2_500
SYMBOLS = {"tau": "τ", "penalty": "Penalty λ", "n_factors": "Factors", "steps": "Steps"}
_VALIDATION = ("grid", "cv", "random_state")


@dataclass(frozen=True)
class _Kind:
    label: str
    solve: Any
    constant: str | None = None  # the option that fixes the tuning constant
    validated: bool = False
    standardize: bool = True


KINDS = {
    "l2": _Kind("L2-relaxation", penalised.l2_relaxation, "tau", validated=True),
    "ridge": _Kind("Ridge", penalised.ridge, "penalty", validated=True),
    "lasso": _Kind("LASSO", penalised.lasso, "penalty", validated=True),
    "dantzig": _Kind("Dantzig selector", penalised.dantzig, "tau", validated=True),
    "pca": _Kind("PCA", rivals.pca, "n_factors", standardize=False),
    "fs": _Kind("Forward selection", rivals.forward_selection, "steps"),
    "scm": _Kind("Synthetic control", rivals.synthetic_control, standardize=False),
    "ols": _Kind("OLS", rivals.ols),
}


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a method learnt. Every array but `fold_sizes` has the M targets on its first axis."""

    predicted: Array
    coef: Array | None = None
    intercept: Array | None = None
    tuning: Array | None = None
    grid: Array | None = None
    fold_errors: Array | None = None
    fold_sizes: Array | None = None

    @property
    def single_tuning(self) -> float | None:
        """The tuning constant, if there is one target and it has one."""
        return float(self.tuning[0]) if self.tuning is not None and len(self.tuning) == 1 else None

    def at_grid_edge(self) -> Array:
        if self.grid is None or self.tuning is None or self.grid.shape[1] == 1:
            return np.zeros(len(self.predicted), bool)
        return (self.tuning == self.grid[:, 0]) & (self.tuning > 0)

    def edge_message(self, names: Sequence[Any]) -> str | None:
        if not (edge := self.at_grid_edge()).any():
            return None
        who = listing(name for name, at_edge in zip(names, edge, strict=True) if at_edge)
        return (
            f"Validation chose the grid's smallest value for {who}, so a smaller one may predict "
            "better. Pass a grid that reaches lower, and see how the result moves along it."
        )

    def warn_at_grid_edge(self, names: Sequence[Any]) -> None:
        if message := self.edge_message(names):
            warnings.warn(message, GridEdgeWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class Method:
    """A recipe that can be fitted again, as the tests that refit need."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)
    regressor: Any = None
    # Why it cannot be fitted again: a saved fit holds no Python objects.
    lost: str | None = None

    @classmethod
    def of(cls, method: Any, options: dict[str, Any]) -> "Method":
        options = {name: value for name, value in options.items() if value is not None}
        if isinstance(method, str):
            require_choice("method", method, KINDS)
            return cls(method, _checked(method, options))
        if isinstance(method, type) or not all(hasattr(method, a) for a in ("fit", "predict")):
            raise InputError(
                f"method must be one of {', '.join(KINDS)}, or an instance of a scikit-learn "
                f"regressor; got {method!r}. A value of τ goes in tau=."
            )
        if options:
            raise InputError(f"Set {listing(options)} on the regressor itself, not in fit().")
        if own := getattr(method, "_as_method", None):
            return own()
        return cls(type(method).__name__, regressor=method)

    @classmethod
    def from_spec(cls, spec: Any) -> "Method":
        """From a name, a regressor, or (name, options)."""
        return cls.of(*spec) if isinstance(spec, tuple) else cls.of(spec, {})

    @property
    def kind(self) -> _Kind:
        return KINDS.get(self.name) or _Kind(self.name, None)

    def fixed_at(self, value: float) -> "Method":
        """The same validated method with its tuning constant given, not chosen."""
        options = {name: v for name, v in self.options.items() if name not in _VALIDATION}
        return replace(self, options=options | {str(self.kind.constant): float(value)}, lost=None)

    def estimate(
        self, X: Array, Y: Array, X_new: Array, n_jobs: int = 1, progress: str | None = None
    ) -> Estimate:
        """Fit each column of Y on X, and predict it at the rows of `X_new`."""
        if self.lost:
            raise InputError(
                f"This needs to fit again, but the saved file could not hold {self.lost}. "
                "Call l2kit.fit(fit.panel, ...) with it, and use that fit."
            )
        if self.regressor is not None:
            return _estimate_with(self.regressor, X, Y, X_new, n_jobs, progress)
        sample = _Sample(X, self.options.get("standardize", self.kind.standardize))
        fixed = self.options.get(self.kind.constant or "")
        validation = None
        if self.kind.validated and fixed is None:
            cv, seed = self.options.get("cv", "block"), self.options.get("random_state", 0)
            validation = Validation(
                sample.X, make_splits(cv, len(X), seed), sample.regressors.standardize
            )

        def one(y: Array) -> dict[str, Any]:
            moments, value, curves = Moments.of(sample.regressors, y), fixed, {}
            if validation is not None:
                grid = self.grid(moments)
                errors = validation.errors(self._family, y, grid)
                value = grid[np.argmin(pooled(errors, validation.sizes))]
                curves = {"grid": grid, "fold_errors": errors}
            if self.kind.validated:
                beta = self._family(moments, np.array([value], float))[0]
            else:
                beta, value = self.kind.solve(moments, **self.options)
            return sample.results(moments, beta, X_new) | {"tuning": value} | curves

        estimate = _stack(thread_map(one, list(Y.T.copy()), n_jobs, progress))
        return replace(estimate, fold_sizes=validation.sizes) if validation else estimate

    def along(
        self,
        X: Array,
        Y: Array,
        X_new: Array,
        values: Array,
        n_jobs: int = 1,
        progress: str | None = None,
    ) -> list[Estimate]:
        """An estimate at each value of the tuning constant, from one path per target."""
        sample = _Sample(X, self.options.get("standardize", True))

        def one(y: Array) -> dict[str, Any]:
            moments = Moments.of(sample.regressors, y)
            return sample.results(moments, self._family(moments, values), X_new) | {
                "tuning": values
            }

        paths = thread_map(one, list(Y.T.copy()), n_jobs, progress)
        return [
            _stack([{name: array[i] for name, array in path.items()} for path in paths])
            for i in range(len(values))
        ]

    def grid(self, moments: Moments) -> Array:
        if "grid" in self.options:
            return np.array(self.options["grid"])
        ridge = self.name == "ridge"
        # Ridge never shrinks to zero, so its grid must reach higher than the others'.
        grid = decade_grid(3 if ridge else 0)
        if moments.regressors.standardize:
            return grid
        return grid * (np.mean(moments.regressors.norms**2) if ridge else moments.tau_max)

    @property
    def _family(self) -> Family:
        cvxpy = self.options.get("solver") == "cvxpy"
        return penalised.l2_relaxation_cvxpy if cvxpy else self.kind.solve


def _content_order(X: Array) -> Array:
    """An order of columns that depends on their values alone, so names cannot break a tie."""
    return np.argsort(X[0]) if len(np.unique(X[0])) == X.shape[1] else np.lexsort(X[::-1])


class _Sample:
    def __init__(self, X: Array, standardize: bool) -> None:
        if min(X.shape) > MAX_RANK:
            raise InputError(
                f"{len(X):,} training periods with {X.shape[1]:,} controls is too large: one of "
                f"the two must be at most {MAX_RANK:,}. Narrow the controls or shorten the sample."
            )
        self._order = _content_order(X)
        self.X = np.ascontiguousarray(X[:, self._order])
        self.regressors = Regressors(self.X, standardize)

    def results(self, moments: Moments, beta: Array, X_new: Array) -> dict[str, Any]:
        coef = moments.in_data_units(beta)
        return {
            "predicted": moments.predict(coef, X_new[:, self._order]),
            "coef": coef[..., np.argsort(self._order)],
            "intercept": moments.intercept(coef),
        }


def _stack(rows: list[dict[str, Any]]) -> Estimate:
    names = [name for name, value in rows[0].items() if value is not None]
    return Estimate(**{name: np.array([row[name] for row in rows]) for name in names})


def _estimate_with(
    regressor: Any, X: Array, Y: Array, X_new: Array, n_jobs: int, progress: str | None
) -> Estimate:
    from sklearn.base import clone

    order = _content_order(X)

    def one(y: Array) -> dict[str, Any]:
        model = clone(regressor, safe=False)
        model.fit(X[:, order], y)
        predicted = finite_array("The prediction", np.ravel(model.predict(X_new[:, order])), (1,))
        coef = np.ravel(getattr(model, "coef_", []))
        if len(coef) != len(order):
            return {"predicted": predicted}
        intercept = np.mean(predicted - X_new[:, order] @ coef)
        return {"predicted": predicted, "coef": coef[np.argsort(order)], "intercept": intercept}

    return _stack(thread_map(one, list(Y.T.copy()), n_jobs, progress))


def _checked(name: str, options: dict[str, Any]) -> dict[str, Any]:
    kind = KINDS[name]
    allowed = [kind.constant] if kind.constant else []
    allowed += [*_VALIDATION, "standardize"] * kind.validated + ["solver"] * (name == "l2")
    for option in options:
        if option not in allowed:
            hint = suggestion(option, allowed) if allowed else "It has none: leave it out."
            raise InputError(f"{kind.label} has no option {option!r}. {hint}")
    require_choice("solver", options.get("solver", "path"), ("path", "cvxpy"))
    require_choice("value of standardize", options.get("standardize", True), (True, False))
    require_count("random_state", options.get("random_state", 0), 0)
    if kind.constant in options:
        value = options[kind.constant]
        value = value.item() if getattr(value, "shape", None) == () else value
        (require_number if kind.validated else require_count)(kind.constant, value, 0)
        if clash := [option for option in _VALIDATION if option in options]:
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
