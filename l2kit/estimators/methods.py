"""The `Method` class, which fits any method, with its options, to one or many targets."""

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array, finite_array, order_by_values
from l2kit._utils.parallel import one_blas_thread, thread_map
from l2kit.errors import (
    InputError,
    listing,
    require_choice,
)
from l2kit.estimators import relaxed, time_effects
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.specs import METHODS, VALIDATION, MethodSpec, checked_options
from l2kit.estimators.tuning import (
    Family,
    Validation,
    decade_grid,
    fold_errors,
    make_splits,
    pooled_mse,
)
from l2kit.estimators.weight_problem import WeightProblem
from l2kit.solver.moments import Moments, Regressors

MAX_RANK = 2_500
BLOCKS = 5


@dataclass(frozen=True, eq=False)
class Method:
    """A method's name and options, kept so that tests can fit it again on other data."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)
    regressor: Any = None
    # A description of the regressor or splitter that a saved file could not store. If it is set,
    # the method cannot be fitted again.
    lost: str | None = None
    time_effects: bool = False
    # If true, an infeasible tuning constant is replaced by the nearest feasible one. See `refit`.
    lenient: bool = False

    @classmethod
    def of(cls, method: Any, options: dict[str, Any]) -> "Method":
        options = {name: value for name, value in options.items() if value is not None}
        demeaned = options.pop("time_effects", False)
        require_choice("value of time_effects", demeaned, (True, False))
        return replace(cls._plain(method, options), time_effects=bool(demeaned))

    @classmethod
    def _plain(cls, method: Any, options: dict[str, Any]) -> "Method":
        if isinstance(method, str):
            require_choice("method", method, METHODS)
            return cls(method, checked_options(method, options))
        if isinstance(method, type) or not all(hasattr(method, a) for a in ("fit", "predict")):
            raise InputError(
                f"method must be one of {', '.join(METHODS)}, or an instance of a scikit-learn "
                f"regressor; got {method!r}. A value of τ goes in tau=."
            )
        if options:
            raise InputError(f"Set {listing(options)} on the regressor itself, not in fit().")
        if own := getattr(method, "_as_method", None):
            return own()
        return cls(type(method).__name__, regressor=method)

    @classmethod
    def from_spec(cls, spec: Any) -> "Method":
        """Make a method from a name, a regressor, or a pair (name, options)."""
        if not isinstance(spec, tuple):
            return cls.of(spec, {})
        if len(spec) != 2 or not isinstance(spec[1], dict):
            raise InputError(
                f"Write a method with options as (name, options), such as "
                f"('l2', {{'tau': 0.1}}); got {spec!r}."
            )
        return cls.of(*spec)

    @property
    def spec(self) -> MethodSpec:
        return METHODS.get(self.name) or MethodSpec(self.name, None)

    @property
    def label(self) -> str:
        """The method's name as users read it."""
        has_intercept = self.options.get("intercept", True)
        return self.spec.label if has_intercept else self.spec.label_without_intercept

    def fixed_at(self, value: float) -> "Method":
        """Return the same method with its tuning constant fixed at `value`."""
        options = {name: v for name, v in self.options.items() if name not in VALIDATION}
        value = float(value) if self.spec.cross_validated else int(value)
        return replace(self, options=options | {str(self.spec.hyperparameter): value}, lost=None)

    def estimate(
        self,
        X: Array,
        Y: Array,
        X_new: Array,
        n_jobs: int = 1,
        progress: str | None = None,
        post: Array | None = None,
    ) -> Estimate:
        """Fit each column of Y on X, and predict it at the rows of `X_new`.

        `post` marks the rows whose effect is wanted, if they are not all of them.
        """
        if self.lost:
            raise InputError(
                "This requires refitting the model, but the saved file could not hold "
                f"{self.lost}. Call l2kit.fit(fit.panel, ...) with your original arguments, and "
                "use the new fit."
            )
        if self.time_effects:
            options = {**self.options, **self.spec.options_with_time_effects}
            inner = replace(self, time_effects=False, options=options)
            data = time_effects.Demeaned(X, Y, X_new, drop_one=self.spec.needs_full_rank)
            return data.restored(inner.estimate(*data.arrays, n_jobs, progress, post))
        if self.spec.members:
            found = [each.estimate(X, Y, X_new, n_jobs, progress, post) for each in self._members()]
            names = ("predicted", "coef", "intercept")
            return Estimate(**{n: np.mean([getattr(e, n) for e in found], axis=0) for n in names})
        if self.regressor is not None:
            return _estimate_with(self.regressor, X, Y, X_new, n_jobs, progress)
        if self.spec.weights_sum_to_one:
            return self._estimate_weights(X, Y, X_new, post)
        sample = _Sample(X, self.options.get("standardize", self.spec.standardize))
        fixed = self.options.get(self.spec.hyperparameter or "")
        validation, cv = None, self.options.get("cv", "block")
        if self.spec.cross_validated and fixed is None:
            seed = self.options.get("random_state", 0)
            if self.lenient and isinstance(cv, Integral):
                cv = min(int(cv), max(len(X), BLOCKS))
            validation = Validation(
                sample.X, make_splits(cv, len(X), seed), sample.regressors.standardize
            )

        def one(y: Array) -> dict[str, Any]:
            moments, value, curves = Moments.of(sample.regressors, y), fixed, {}
            if validation is not None:
                grid = self._grid(moments)
                residuals = validation.residuals(self._family, y, grid)
                errors = fold_errors(residuals)
                best = np.argmin(pooled_mse(errors, validation.sizes))
                value, curves = grid[best], {"grid": grid, "fold_errors": errors}
                if isinstance(cv, str | Integral) and cv in ("block", BLOCKS):
                    curves["held_out"] = np.concatenate([fold[best] for fold in residuals])
            if self.spec.cross_validated:
                beta = self._family(moments, np.array([value], float))[0]
            else:
                leniency = {"lenient": self.lenient} if self.spec.hyperparameter else {}
                beta, value = self.spec.solve(moments, **self.options, **leniency)
            return sample.results(moments, beta, X_new) | {"tuning": value} | curves

        estimate = Estimate.stack(thread_map(one, list(Y.T.copy()), n_jobs, progress))
        return replace(estimate, fold_sizes=validation.sizes) if validation else estimate

    def refit(
        self,
        X: Array,
        Y: Array,
        X_new: Array,
        n_jobs: int = 1,
        progress: str | None = None,
        post: Array | None = None,
    ) -> Estimate:
        """Like `estimate`, but adjust any options that are infeasible for these data.

        Every test and check that fits again calls this. With fewer periods, fewer controls or
        another target, a fixed τ or grid may be infeasible, and a fixed number of factors, steps
        or blocks may be too large. The nearest value that works is then used.
        """
        return replace(self, lenient=True).estimate(X, Y, X_new, n_jobs, progress, post)

    def _members(self) -> list["Method"]:
        """Return the methods whose counterfactuals this one averages."""
        members = map(Method.from_spec, self.spec.members)
        return [
            replace(each, lenient=self.lenient, time_effects=each.time_effects or self.time_effects)
            for each in members
        ]

    def _estimate_weights(self, X: Array, Y: Array, X_new: Array, post: Array | None) -> Estimate:
        order = _order(X)
        if self.spec.size_is_limited and max(X.shape) > MAX_RANK:
            raise InputError(
                f"{self.spec.label} takes at most {MAX_RANK:,} controls and training periods. "
                "Narrow the controls or shorten the sample."
            )
        later = X_new if post is None else X_new[post]
        with one_blas_thread():
            rows = self.spec.solve(
                WeightProblem(X[:, order], Y, later[:, order], self.lenient), **self.options
            )
        for row in rows:
            row["predicted"] = row["intercept"] + X_new[:, order] @ row["coef"]
            row["coef"] = row["coef"][np.argsort(order)]
        sizes = np.array([len(X)]) if "grid" in rows[0] else None
        return replace(Estimate.stack(rows), fold_sizes=sizes)

    def along(
        self,
        X: Array,
        Y: Array,
        X_new: Array,
        values: Array,
        n_jobs: int = 1,
        progress: str | None = None,
    ) -> list[Estimate]:
        """Estimate at each value of the tuning constant, computing one path for each target."""
        if self.spec.weights_sum_to_one:
            return [self.fixed_at(value).estimate(X, Y, X_new) for value in values]
        if self.time_effects:
            inner, data = replace(self, time_effects=False), time_effects.Demeaned(X, Y, X_new)
            return list(map(data.restored, inner.along(*data.arrays, values, n_jobs, progress)))
        sample = _Sample(X, self.options.get("standardize", True))

        def one(y: Array) -> dict[str, Any]:
            moments = Moments.of(sample.regressors, y)
            return sample.results(moments, self._family(moments, values), X_new) | {
                "tuning": values
            }

        paths = thread_map(one, list(Y.T.copy()), n_jobs, progress)
        return [
            Estimate.stack([{name: array[i] for name, array in path.items()} for path in paths])
            for i in range(len(values))
        ]

    def held_out(self, X: Array, Y: Array, estimate: Estimate) -> Array:
        """Return the out-of-fold residuals (M × T) from five contiguous blocks of periods.

        Each block is predicted from the other four. The tuning constant stays at its value in
        `estimate`.
        """
        if estimate.held_out is not None:
            return estimate.held_out
        if self.spec.members:
            errors = [each.held_out(X, Y, each.refit(X, Y, X)) for each in self._members()]
            return np.mean(errors, axis=0)
        residuals, rows = np.empty(Y.T.shape), np.arange(len(X))
        tuning = np.zeros(Y.shape[1]) if estimate.tuning is None else estimate.tuning
        for block in np.array_split(rows, min(BLOCKS, len(rows))):
            train = np.delete(rows, block)
            for value in np.unique(tuning):
                method, alike = self, tuning == value
                if self.spec.hyperparameter is not None:
                    # Cap the number of factors or steps, so that the shorter training sample keeps
                    # a residual degree of freedom.
                    most = np.inf if self.spec.cross_validated else len(train) - 2
                    method = self.fixed_at(min(value, most))
                try:
                    predicted = method.refit(X[train], Y[train][:, alike], X[block]).predicted
                except InputError as reason:
                    raise InputError(
                        f"Held-out errors need a fit on {len(train)} of the {len(X)} pre-periods. "
                        f"{reason}"
                    ) from reason
                residuals[np.ix_(alike, block)] = Y[block].T[alike] - predicted
        return residuals

    def default_grid(self, X: Array, Y: Array) -> Array:
        """Return the grid that cross-validation tries, scaled for the first target if need be."""
        if self.time_effects:
            X, Y, _ = time_effects.Demeaned(X, Y, X).arrays
        if self.spec.weights_sum_to_one:  # Use only values of τ that are feasible for every target.
            grids = [relaxed.default_grid(X, y) for y in Y.T]
            return np.geomspace(max(grid[0] for grid in grids), max(grid[-1] for grid in grids), 10)
        return self._grid(Moments.of(Regressors(X, self.options.get("standardize", True)), Y[:, 0]))

    def _grid(self, moments: Moments) -> Array:
        if "grid" in self.options:
            return np.array(self.options["grid"])
        grid = decade_grid(self.spec.grid_top_exponent)
        if moments.regressors.standardize:
            return grid
        return grid * self.spec.grid_scale(moments)

    @property
    def _family(self) -> Family:
        return self.spec.other_solvers.get(self.options.get("solver", ""), self.spec.solve)


def _order(X: Array) -> Array:
    if min(X.shape) > MAX_RANK:
        raise InputError(
            f"{len(X):,} training periods with {X.shape[1]:,} controls is too large: one of "
            f"the two must be at most {MAX_RANK:,}. Narrow the controls or shorten the sample."
        )
    return order_by_values(X)


class _Sample:
    def __init__(self, X: Array, standardize: bool) -> None:
        self._order = _order(X)
        self.X = np.ascontiguousarray(X[:, self._order])
        self.regressors = Regressors(self.X, standardize)

    def results(self, moments: Moments, beta: Array, X_new: Array) -> dict[str, Any]:
        coef = moments.in_data_units(beta)
        return {
            "predicted": moments.predict(coef, X_new[:, self._order]),
            "coef": coef[..., np.argsort(self._order)],
            "intercept": moments.intercept(coef),
        }


def _estimate_with(
    regressor: Any, X: Array, Y: Array, X_new: Array, n_jobs: int, progress: str | None
) -> Estimate:
    from sklearn.base import clone

    order = order_by_values(X)

    def one(y: Array) -> dict[str, Any]:
        model = clone(regressor, safe=False)
        model.fit(X[:, order], y)
        predicted = finite_array("The prediction", np.ravel(model.predict(X_new[:, order])), (1,))
        coef = np.ravel(getattr(model, "coef_", []))
        if len(coef) != len(order):
            return {"predicted": predicted}
        intercept = np.mean(predicted - X_new[:, order] @ coef)
        return {"predicted": predicted, "coef": coef[np.argsort(order)], "intercept": intercept}

    return Estimate.stack(thread_map(one, list(Y.T.copy()), n_jobs, progress))
