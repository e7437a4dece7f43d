"""Methods side by side, on outcomes where nothing happened: Tables 3 and E.1, and backtests."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import InputError, SolverError
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.fitting import Fit, fit_quietly, treated_sample
from l2kit.inference.cost import MAX_PLACEBOS
from l2kit.inference.placebo_fits import choose_controls, refitted_gaps, rms
from l2kit.panel import Panel
from l2kit.panel.checks import MIN_PRE_PERIODS
from l2kit.panel.locating import locate

PAPER_METHODS = ("l2", "ridge", "lasso", "pca", "fs", "scm", "ols")
_BACKTESTED = {
    "l2": "l2",
    "L2-relaxation, time effects": ("l2", {"time_effects": True}),
    **{name: name for name in PAPER_METHODS[1:-1]},
}


def compare(
    panel: Panel, split: Any = None, methods: Iterable[Any] | Mapping[str, Any] = PAPER_METHODS
) -> pd.DataFrame:
    """Train on the pre-period before `split`, predict the rest of it, and test for a false effect.

    A row for each method, best first, holds `rmpse`, `r2`, `ate`, `t`, `p`, `tuning`, and a `note`
    that says why any of them is absent. `split` defaults to the last fifth of the pre-period.
    `methods` lists names or regressors, or maps a row's label to one, or to (name, options).
    """
    treated_sample(panel)
    if len(panel.treated) > 1:
        raise InputError(
            "compare takes one treated unit. Choose it with panel.assign(treated=...)."
        )
    if split is None:
        split = _last_fifth(panel)
    placebo = panel.assign(treated=panel.treated[0]).placebo(split)
    estimators = _labelled_methods(methods)
    rows = []
    for estimator in estimators.values():
        try:
            rows.append(scores(fit_quietly(placebo, estimator)))
        except (InputError, SolverError) as error:
            rows.append({"note": str(error)})
    for row, (label, estimator) in zip(rows, estimators.items(), strict=True):
        row["note"] = _with_variant(row["note"], label, estimator)
    columns = ["rmpse", "r2", "ate", "t", "p", "tuning", "note"]
    table = pd.DataFrame(rows, pd.Index(estimators, name="method"), columns)
    return table.astype(dict.fromkeys(columns[:-1], float)).sort_values("rmpse", kind="stable")


def backtest(
    panel: Panel, methods: Iterable[Any] | Mapping[str, Any] | None = None, *, split: Any = None
) -> pd.DataFrame:
    """Let each control in turn play the treated unit, and score each method's predictions of it.

    A row for each method, best first, holds the mean over controls of the post-period's `rmpse`
    and of the absolute false effect `abs_ate`; `relative`, the geometric mean of the errors as a
    multiple of the best method's; `wins`, the share of controls that it predicts best; and a
    `note`. `methods` is as in `compare`. With `split`, or with no treated unit, only the
    pre-period is used, and is predicted from `split` (its last fifth) on. Lesson: `05b_prediction`.
    """
    sample = _backtest_sample(panel, split)
    estimators = _labelled_methods(_BACKTESTED if methods is None else methods)
    positions, skipped = choose_controls(sample, MAX_PLACEBOS)
    gaps, notes = {}, dict.fromkeys(estimators, " ".join(skipped))
    for label, estimator in estimators.items():
        try:
            gaps[label] = refitted_gaps(sample, estimator, positions, {})[:, sample.post]
        except (InputError, SolverError) as error:
            notes[label] = str(error)
    errors = pd.DataFrame({label: rms(gap) for label, gap in gaps.items()}, dtype=float)
    # A control that some method predicts exactly would decide a geometric mean by itself.
    floor = 1e-9 * sample.training[0][:, positions].std(axis=0)
    typical = np.exp(np.log(errors.clip(lower=floor, axis=0) if gaps else errors).mean())
    best = np.isclose(errors.T, errors.min(axis=1), rtol=1e-9, atol=0).T
    columns = {
        "rmpse": errors.mean(),
        "abs_ate": pd.Series(
            {k: np.abs(gap.mean(axis=1)).mean() for k, gap in gaps.items()}, dtype=float
        ),
        "relative": typical / typical.min(),
        "wins": pd.DataFrame(best, columns=errors.columns).mean(),
        "note": pd.Series({k: _with_variant(note, k, estimators[k]) for k, note in notes.items()}),
    }
    table = pd.DataFrame(columns, pd.Index(estimators, name="method"))
    return table.sort_values("relative", kind="stable")


def _with_variant(note: str, label: str, method: Method) -> str:
    """Add which estimator a row holds, if its label is a name that two estimators share."""
    is_ambiguous = label == method.name and method.spec.label_without_intercept
    return f"{method.label}. {note}".strip() if is_ambiguous else note


def _backtest_sample(panel: Panel, split: Any) -> Sample:
    if not isinstance(panel, Panel) or (panel.treated and split is None):
        return treated_sample(panel)
    sample, clean = panel.sample, panel.times[panel.sample.pre]
    first = locate(clean, _last_fifth(panel) if split is None else split, "split")
    if first < MIN_PRE_PERIODS:
        raise InputError(f"split leaves {first} periods to learn from. Choose a later one.")
    before = np.arange(len(sample.X)) < first
    return replace(sample, pre=before, post=sample.pre & ~before)


def _last_fifth(panel: Panel) -> Any:
    return panel.times[panel.n_pre - max(round(panel.n_pre / 5), 3)]


def _labelled_methods(methods: Iterable[Any] | Mapping[str, Any]) -> dict[str, Method]:
    if not isinstance(methods, Mapping):
        listed = [methods] if isinstance(methods, str) else list(methods)
        methods = {m if isinstance(m, str) else type(m).__name__: m for m in listed}
        if len(methods) < len(listed):
            raise InputError("Two methods share a name. Pass a dict that gives each a label.")
    return {label: Method.from_spec(method) for label, method in methods.items()}


def scores(fit: Fit) -> dict[str, Any]:
    errors, outcomes = fit.effect.to_numpy(), fit.observed.to_numpy()[fit.panel.sample.post]
    mpse, notes = np.mean(errors**2), []
    row = {"rmpse": np.sqrt(mpse), "ate": errors.mean()}
    if outcomes.var() > 0:
        row["r2"] = 1 - mpse / outcomes.var()
    else:
        notes.append("R² needs test outcomes that vary.")
    if fit.tuning is not None:
        row["tuning"] = float(fit.tuning)
    if fit.fitted.estimate.at_grid_edge().any():
        notes.append("Tuned to the grid's smallest value.")
    try:
        test = fit.test()
        row |= {"t": test.t, "p": test.p}
    except InputError as error:
        notes.append(str(error))
    return row | {"note": " ".join(notes)}
