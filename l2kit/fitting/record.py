"""A fit and its test as plain values, for `l2kit fit --json`."""

from typing import Any

import numpy as np

from l2kit.fitting.result import Fit
from l2kit.fitting.summary import assess
from l2kit.panel.periods import time_text

FORMAT_VERSION = 1


def _plain(values: Any) -> Any:
    """Numbers or lists of them. JSON has no infinity, so an unbounded end is null."""
    if values is None:
        return None
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def as_record(fit: Fit, method: str | None, level: float) -> dict[str, Any]:
    panel, (test, notes) = fit.panel, assess(fit, method, level)
    names = ("ate", "se", "t", "p", "ci")
    statistics = {name: _plain(getattr(test, name, None)) for name in names}
    return {
        "format_version": FORMAT_VERSION,
        "method": fit.method,
        "test": None if test is None else test.method,
        **(statistics if test else statistics | {"ate": float(fit.effect.mean())}),
        "level": level,
        "tau": _plain(fit.tau),
        "tuning": _plain(fit.tuning),
        "treated": panel.treated,
        "post_periods": list(map(time_text, panel.times[panel.sample.post])),
        "n_pre": panel.n_pre,
        "n_post": panel.n_post,
        "n_controls": len(panel.controls),
        "dropped": panel.dropped,
        "notes": notes,
    }
