"""The in-space placebo test of Abadie, Diamond and Hainmueller."""

from typing import Any

import numpy as np

from l2kit.errors import InputError
from l2kit.inference.asymptotic import is_negligible
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.inference_arrays import InferenceArrays
from l2kit.inference.placebo_fits import placebo_fits, rms


def placebo(fit: FitArrays, level: float) -> InferenceArrays:
    sample = fit.sample
    if is_negligible(sample, fit.rmse):
        raise InputError(
            f"The pre-period of {sample.treated[0]} is fitted exactly, so the post/pre ratio "
            "does not exist. Raise tau, or leave out any control that is a copy of it."
        )
    others = placebo_fits(fit, held_out=False)
    gaps = np.vstack([fit.gaps.T, others.gaps])
    before, after = rms(gaps[:, sample.pre]), rms(gaps[:, sample.post])
    ratio, units = after / before, len(gaps)
    rank = (ratio[None, :] >= ratio[:, None]).sum(axis=1)
    effects = gaps[:, sample.post].mean(axis=1)
    columns = {
        "pre_rmspe": before,
        "post_rmspe": after,
        "ratio": ratio,
        "rank": rank,
        "ate": effects,
    }
    details: dict[str, Any] = {name: ("unit", values) for name, values in columns.items()}
    notes = others.notes
    if 1 / units > round(1 - level, 12):
        notes += (f"With {units} units the p-value cannot fall below 1/{units}.",)
    return InferenceArrays(
        f"Placebo: post/pre RMPSE ratio {ratio[0]:.3g}, rank {rank[0]} of {units}",
        fit.ate,
        float(rank[0] / units),
        details=details | {"gap": (("unit", "time"), gaps), "se": ((), effects[1:].std())},
        placebos=others.positions,
        notes=notes,
    )
