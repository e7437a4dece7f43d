"""Long-run variance, and the tests behind `Fit.test`."""

import inspect
from collections.abc import Callable
from typing import Any

from l2kit.errors import InputError, listing, require_choice
from l2kit.fitting import Fit
from l2kit.inference import asymptotic, conformal, crossfit, placebo
from l2kit.inference.result import Inference, require_level
from l2kit.inference.variance import long_run_variance

__all__ = ["Inference", "long_run_variance"]

TESTS: dict[str, Callable[..., Inference]] = {
    "hac": asymptotic.hac,
    "cross_section": asymptotic.cross_section,
    "crossfit": crossfit.crossfit,
    "conformal": conformal.conformal,
    "placebo": placebo.placebo,
}


def run_test(fit: Fit, method: str | None, level: float, options: dict[str, Any]) -> Inference:
    treated = fit.panel.treated
    if method is None:
        method = "cross_section" if len(treated) > 1 else "hac"
    require_choice("test", method, TESTS)
    require_level(level)
    if len(treated) == 1 and method == "cross_section":
        raise InputError(
            f"The 'cross_section' test averages over many treated units, and only {treated[0]} is "
            "treated. Use 'hac' or 'crossfit', or 'conformal' for single periods."
        )
    if len(treated) > 1 and method not in ("cross_section", "crossfit"):
        raise InputError(
            f"The {method!r} test is for one treated unit, and {len(treated)} are treated "
            f"({listing(treated, 3)}). Use 'cross_section' or 'crossfit', or choose one unit with "
            "panel.assign(treated=...)."
        )
    allowed = list(inspect.signature(TESTS[method]).parameters)[1:]
    for option in options:
        require_choice(f"option of the {method!r} test,", option, allowed)
    if len(treated) == 1 and fit.panel._many:
        fit = Fit(fit.panel.assign(treated=treated[0]), fit._method, fit._estimate)
    return TESTS[method](fit, level, **options)
