"""Fit each control as if it were the treated unit, for the placebo and calibrated tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array, is_constant, order_by_values
from l2kit._utils.parallel import thread_map
from l2kit.errors import InputError, listing
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.inference.cost import workers
from l2kit.inference.fit_arrays import FitArrays


@dataclass(frozen=True, eq=False)
class PlaceboFits:
    """The placebo fits, with a row for each control in `positions`.

    `held_out` has the out-of-fold residuals if they were requested, or else the in-sample ones.
    """

    positions: Array
    gaps: Array
    held_out: Array
    notes: tuple[str, ...]


def choose_controls(sample: Sample, limit: int | None) -> tuple[Array, list[str]]:
    """Choose the placebo units among the controls that are not constant.

    If there are too many, take them evenly spaced in the order of their values.
    """
    if len(sample.controls) < 2:
        raise InputError(
            "Placebo fits predict each control from the others, and so need at least 2 controls. "
            "Add controls."
        )
    training = sample.training[0]
    varies = ~is_constant(training)
    if not varies.any():
        raise InputError("Every control is constant in the pre-period. Add controls that vary.")
    positions, notes = np.flatnonzero(varies), []
    if not varies.all():
        notes.append(
            "Skipped as placebos, because they are constant in the pre-period: "
            f"{_names(sample, ~varies)}."
        )
    if limit is not None and len(positions) > limit:
        notes.append(f"{limit} of the {len(positions):,} controls serve as placebos.")
        evenly = (2 * np.arange(limit) + 1) * len(positions) // (2 * limit)
        positions = np.sort(positions[order_by_values(training[:, positions])[evenly]])
    return positions, notes


def refitted_gaps(
    sample: Sample, method: Method, positions: Array, known: dict[Any, Any], held_out: bool = False
) -> Array:
    """Fit each control on the others, and return its gap. `known` caches the fits."""

    def refit(j: int) -> None:
        pretend = sample.with_placebo_target(j)
        found = known.get(j) or FitArrays.refit(pretend, method).estimate
        errors = method.held_out(*pretend.training, found) if held_out else found.held_out
        known[j] = Estimate(found.predicted, tuning=found.tuning, held_out=errors)

    missing = [j for j in positions if j not in known or (held_out and known[j].held_out is None)]
    thread_map(refit, missing, workers(sample, method), "Placebos")
    return np.array([sample.X[:, j] - known[j].predicted[0] for j in positions])


def placebo_fits(fit: FitArrays, *, held_out: bool, limit: int | None = None) -> PlaceboFits:
    """Fit each control as a placebo. One that is fitted exactly is skipped, with a note."""
    sample, training = fit.sample, fit.sample.training[0]
    positions, notes = choose_controls(sample, limit)
    gaps = refitted_gaps(sample, fit.method, positions, fit.refits, held_out)
    errors = gaps[:, sample.pre]
    if held_out:
        errors = np.concatenate([fit.refits[j].held_out for j in positions])
    exact = rms(errors) <= 1e-9 * training[:, positions].std(axis=0)
    if exact.all():
        raise InputError(
            "Every control is fitted exactly, so the placebo fits cannot measure the usual size of "
            "a prediction error. Raise tau, or add controls that are not copies."
        )
    if exact.any():
        notes.append(
            "Skipped as placebos, because they are fitted exactly: "
            f"{_names(sample, positions[exact])}."
        )
    notes += _adjusted_constants(fit, positions[~exact])
    return PlaceboFits(positions[~exact], gaps[~exact], errors[~exact], tuple(notes))


def _adjusted_constants(fit: FitArrays, positions: Array) -> list[str]:
    """Return a note if some placebo fits could not use the user's tuning constant or grid."""
    constant, options = fit.method.spec.hyperparameter, fit.method.options
    option = constant if constant in options else "grid"
    if option not in options:
        return []
    count = sum(fit.refits[j].tuning[0] not in np.ravel(options[option]) for j in positions)
    if not count:
        return []
    return [
        f"{count} of the {len(positions)} placebo fits cannot meet the {option} that you gave, and "
        "use the nearest value that is feasible instead."
    ]


def rms(values: Array) -> Array:
    return np.sqrt(np.mean(values**2, axis=-1))


def _names(sample: Sample, chosen: Array) -> str:
    return listing(np.array(sample.controls, dtype=object)[chosen])
