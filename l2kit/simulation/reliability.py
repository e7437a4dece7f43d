"""The size and power of every test, with τ chosen by cross-validation as a user would."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from l2kit._arrays import Array
from l2kit.errors import InputError, require_choice
from l2kit.estimators.methods import Method
from l2kit.fitting import Fit, fit_quietly
from l2kit.inference.conformal import shift_p_values
from l2kit.inference.outcome import wald
from l2kit.simulation.designs import Design, Draw
from l2kit.simulation.runner import simulate
from l2kit.simulation.studies import Study

TESTS = ("hac", "crossfit", "conformal", "placebo")


def _p_values(fit: Fit, test: str, effects: Array) -> Array:
    """The p-value had each constant been added to the post-period, which leaves the fit alone."""
    panel = fit.panel
    if test == "conformal":
        return shift_p_values(
            fit.fitted.method, panel.sample.X, panel.sample.Y[:, 0], panel.n_post, -effects
        )
    result = fit.test(test)
    if test == "placebo":
        after = np.sqrt(np.mean((fit.fitted.gaps[panel.sample.post] + effects) ** 2, axis=0))
        ratios = after / float(result.details["pre_rmspe"][0])
        others = result.details["ratio"].to_numpy()[1:, None]
        return (1 + np.sum(others >= ratios, axis=0)) / (1 + len(others))
    df = result.details.sizes["fold"] - 1 if test == "crossfit" else None
    return wald(result.ate + effects, np.full(len(effects), result.se), 0.95, df)["p"]


def _rejections(tests: tuple[str, ...], effects: tuple[float, ...], draw: Draw) -> dict[str, Any]:
    fit = fit_quietly(draw.panel, Method("l2"))
    return {test: _p_values(fit, test, np.array(effects, float)) <= 0.05 for test in tests}


def size_and_power(
    designs: Mapping[str, Design],
    tests: Sequence[str] = TESTS,
    effects: Sequence[float] = (0, 0.5, 1),
    **run: Any,
) -> Study:
    """Rejection rates at 5%: a row for each design and test, a column for each added effect.

    Keyword arguments go to `simulate`. Lesson: `12_reliable_inference`.
    """
    for test in tests:
        require_choice("test", test, TESTS)
    if any(design.n_treated > 1 for design in designs.values()):
        raise InputError("These tests are compared for one treated unit. Use n_treated=1.")
    data = simulate(designs, partial(_rejections, tuple(tests), tuple(effects)), **run)
    table, se = (
        pd.DataFrame(
            [
                data[test + suffix].sel(design=design).to_numpy()
                for design in designs
                for test in tests
            ],
            pd.MultiIndex.from_product([designs, tests], names=["design", "test"]),
            list(effects),
        )
        for suffix in ("", "_se")
    )
    return Study(table, se, data)
