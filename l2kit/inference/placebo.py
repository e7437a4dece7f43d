"""The in-space placebo test of Abadie, Diamond and Hainmueller."""

from typing import Any

import numpy as np

from l2kit._arrays import Array
from l2kit._parallel import thread_map
from l2kit.errors import InputError, listing
from l2kit.inference.fitted import Fitted
from l2kit.inference.outcome import Outcome


def placebo(fit: Fitted, level: float) -> Outcome:
    sample = fit.sample
    X, Y, pre = sample.X, sample.Y, sample.pre
    if X.shape[1] < 2:
        raise InputError("The placebo test needs at least 2 controls. Use the 'conformal' test.")

    def pretend(j: int) -> Array:
        # The treated unit stays out of the pool, or its effect would leak into the placebos.
        others = np.delete(X, j, axis=1)
        return X[:, j] - fit.method.estimate(others[pre], X[pre, j, None], others).predicted[0]

    gaps = np.array([fit.gaps[:, 0], *thread_map(pretend, range(X.shape[1]), -1, "Placebos")])
    before, after = (np.sqrt(np.mean(gaps[:, phase] ** 2, axis=1)) for phase in (pre, sample.post))
    units = np.array([*sample.treated, *sample.controls], dtype=object)
    training = np.c_[Y, X][pre]
    spread = training.std(axis=0)
    exact = (before <= 1e-9 * spread) | (spread <= 1e-15 * np.abs(training[0]))
    if exact.any():
        raise InputError(
            f"The pre-period of {listing(units[exact])} is fitted exactly, so the post/pre ratio "
            "does not exist. Raise tau, or leave out constant and copied controls."
        )
    ratio = after / before
    rank = (ratio[None, :] >= ratio[:, None]).sum(axis=1)
    columns = {"pre_rmspe": before, "post_rmspe": after, "ratio": ratio, "rank": rank}
    details: dict[str, Any] = {name: ("unit", values) for name, values in columns.items()}
    details["gap"] = (("unit", "time"), gaps)
    notes: tuple[str, ...] = ()
    if 1 / len(units) > round(1 - level, 12):
        notes = (f"With {len(units)} units the p-value cannot fall below 1/{len(units)}.",)
    description = f"Placebo: post/pre RMSPE ratio {ratio[0]:.3g}, rank {rank[0]} of {len(units)}"
    p, placebos = float(rank[0] / len(units)), np.arange(X.shape[1])
    return Outcome(description, fit.ate, p, details=details, placebos=placebos, notes=notes)
