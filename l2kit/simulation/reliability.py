"""The size and power of every test, with τ chosen by cross-validation as a user would."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from l2kit._utils.arrays import Array
from l2kit._utils.docstrings import with_shared_text
from l2kit.errors import InputError, require_choice
from l2kit.estimators.methods import Method
from l2kit.inference.calibrated import pvalue_and_half_width
from l2kit.inference.catalogue import run_test
from l2kit.inference.conformal import shift_p_values
from l2kit.inference.cost import MAX_PLACEBOS
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.inference_arrays import wald
from l2kit.inference.placebo_fits import placebo_fits, rms
from l2kit.simulation.designs import Design, Draw
from l2kit.simulation.runner import simulate
from l2kit.simulation.studies import Study

TESTS = ("hac", "crossfit", "conformal", "placebo")
ALL_TESTS = (*TESTS, "calibrated", "cautious")


def p_values(fit: FitArrays, test: str, effects: Array) -> Array:
    """Return the test's p-value when each of `effects` is added to the post-period outcome.

    Adding an effect does not change the pre-period fit, so that fit is reused.
    """
    sample = fit.sample
    if test == "conformal":
        used = sample.pre | sample.post
        return shift_p_values(
            fit.method, sample.X[used], sample.Y[used, 0], sample.n_post, -effects
        )
    if test in ("calibrated", "cautious"):
        others = placebo_fits(fit, held_out=True, limit=MAX_PLACEBOS)
        means = np.r_[fit.ate, others.gaps[:, sample.post].mean(axis=1)]
        errors = np.vstack([fit.held_out.T, others.held_out])
        return pvalue_and_half_width(
            means, errors, sample.n_post, 0.95, effects, test == "cautious"
        )[0]
    result = run_test(fit, test, 0.95, {})
    if test == "placebo":
        ratios = rms((fit.gaps[sample.post] + effects).T) / fit.rmse
        rest = result.details["ratio"][1][1:, None]
        return (1 + np.sum(rest >= ratios, axis=0)) / (1 + len(rest))
    df = len(result.details["estimate"][1]) - 1 if test == "crossfit" else None
    return wald(result.ate + effects, np.full(len(effects), result.se), 0.95, df)["p"]


def _rejections(tests: tuple[str, ...], effects: tuple[float, ...], draw: Draw) -> dict[str, Any]:
    fit = FitArrays.of(draw._sample(), Method("l2"))
    return {test: p_values(fit, test, np.array(effects, float)) <= 0.05 for test in tests}


@with_shared_text
def size_and_power(
    designs: Mapping[str, Design],
    tests: Sequence[str] = TESTS,
    effects: Sequence[float] = (0, 0.5, 1),
    **run: Any,
) -> Study:
    """Simulate how often each test rejects at the 5% level.

    The lesson :lesson:`12_reliable_inference` discusses the results.

    Parameters
    ----------
    designs : dict
        Maps a label to a `Design`.
    tests : sequence of str, optional
        Names from `Fit.test`, or "cautious" for the calibrated test with that option. The default
        is "hac", "crossfit", "conformal" and "placebo".
    effects : sequence of float, default (0, 0.5, 1)
        The effects to add to the treated unit. Zero gives the size, and the others the power.
    $run

    Returns
    -------
    Study
        A row for each design and test, and a column for each effect.
    """
    for test in tests:
        require_choice("test", test, ALL_TESTS)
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
