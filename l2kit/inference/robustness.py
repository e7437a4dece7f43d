"""How the effect moves with τ, and with the pool of controls."""

from typing import Any

import numpy as np
import xarray as xr

from l2kit._arrays import Array
from l2kit._parallel import thread_map
from l2kit.errors import InputError
from l2kit.fitting import Fit
from l2kit.inference.asymptotic import default_error
from l2kit.inference.result import require_level, wald


def sensitivity(fits: list[Fit], level: float = 0.95) -> xr.Dataset:
    """The default test along a path. Where it cannot run, the estimate alone and a `note`."""
    require_level(level)
    name: Any = fits[0]._method.kind.constant
    panel, dims = fits[0].panel, [name]
    coords = {name: [fit._method.options[name] for fit in fits]}
    effects = np.array([fit._gaps[panel._post].mean(axis=1) for fit in fits])
    if len(panel.treated) > 1:
        dims, coords = [name, "time"], coords | {"time": panel.times[panel._post]}
    else:
        effects = effects.mean(axis=1)
    try:
        errors = np.array([default_error(fit) for fit in fits])
    except InputError as error:
        return xr.Dataset({"ate": (dims, effects)}, coords, {"note": str(error)})
    columns = wald(effects, (np.ones_like(effects).T * errors).T, level)
    columns["lower"], columns["upper"] = columns.pop("ci")
    return xr.Dataset({column: (dims, values) for column, values in columns.items()}, coords)


def leave_one_out(fit: Fit) -> xr.Dataset:
    panel = fit.panel
    (X, Y), pre = panel._arrays(), panel._pre
    if X.shape[1] < 2:
        raise InputError("Leaving a control out needs at least 2 of them. Add controls.")

    def without(j: int) -> Array:
        others = np.delete(X, j, axis=1)
        return (Y - fit._method.estimate(others[pre], Y[pre], others).predicted.T).mean(axis=1)

    gaps = np.array(thread_map(without, range(X.shape[1]), -1, "Controls"))
    return xr.Dataset(
        {"ate": ("unit", gaps[:, panel._post].mean(axis=1)), "gap": (("unit", "time"), gaps)},
        {"unit": panel._units[~panel._is_treated], "time": panel.times},
    )
