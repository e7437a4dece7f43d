"""Whether refitting is quick enough for a summary. Size decides, so every machine agrees."""

from numbers import Integral

from l2kit.estimators.methods import BLOCKS, Method
from l2kit.inference.fitted import Fitted
from l2kit.inference.stand_ins import MOST

SUSPECTS = 5  # the controls that the diagnostics leave out in turn
_BUDGET = 1_500  # in solution paths at 115 × 64, which take about a millisecond each


def _weight(method: Method) -> float:
    if method.regressor is not None:
        kind = type(method.regressor)
        simple = kind.__module__.startswith("sklearn.linear_model") and "CV" not in kind.__name__
        return 4 if simple else 500
    return 500 if method.options.get("solver") == "cvxpy" else method.kind.cost


def _folds(method: Method) -> int:
    """Validation's folds, beyond the five blocks that give the held-out errors."""
    cv = method.options.get("cv", BLOCKS)
    if isinstance(cv, str):
        return 0 if cv == "block" else BLOCKS
    if isinstance(cv, Integral):
        return 0 if cv == BLOCKS else int(cv)
    return len(cv) if isinstance(cv, list | tuple) else 4 * BLOCKS


def is_quick(fit: Fitted, refits: int) -> bool:
    """Whether this many refits, each with its held-out errors, take under about two seconds."""
    sample, method = fit.sample, fit.method
    periods, n = sample.n_pre, len(sample.controls)
    one_path = 0.45 + min(periods, n) ** 2 * (periods + n) / 1e6 + len(sample.X) * n / 1e5
    values = max(len(method.options.get("grid", ())) / 100, 1)
    paths = refits * len(sample.treated) * (1 + BLOCKS + _folds(method))
    return paths * one_path * values * _weight(method) <= _BUDGET


def can_calibrate_quickly(fit: Fitted) -> bool:
    return is_quick(fit, min(len(fit.sample.controls), MOST) + SUSPECTS)
