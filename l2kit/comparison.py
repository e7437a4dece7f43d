"""Tables 3 and E.1: how well each method predicts a stretch in which nothing happened."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import InputError, SolverError
from l2kit.estimators.methods import Method
from l2kit.fitting import Fit, fit_quietly, treated_sample
from l2kit.panel import Panel

PAPER_METHODS = ("l2", "ridge", "lasso", "pca", "fs", "scm", "ols")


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
        split = panel.times[panel.n_pre - max(round(panel.n_pre / 5), 3)]
    placebo = panel.assign(treated=panel.treated[0]).placebo(split)
    if not isinstance(methods, Mapping):
        listed = [methods] if isinstance(methods, str) else list(methods)
        methods = {m if isinstance(m, str) else type(m).__name__: m for m in listed}
        if len(methods) < len(listed):
            raise InputError("Two methods share a name. Pass a dict that gives each a label.")
    recipes = {label: Method.from_spec(method) for label, method in methods.items()}
    rows = []
    for recipe in recipes.values():
        try:
            rows.append(_scores(fit_quietly(placebo, recipe)))
        except (InputError, SolverError) as error:
            rows.append({"note": str(error)})
    columns = ["rmpse", "r2", "ate", "t", "p", "tuning", "note"]
    table = pd.DataFrame(rows, pd.Index(recipes, name="method"), columns)
    return table.astype(dict.fromkeys(columns[:-1], float)).sort_values("rmpse", kind="stable")


def _scores(fit: Fit) -> dict[str, Any]:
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
