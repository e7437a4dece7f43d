"""The table of tests. A new test is one module and one row here."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from l2kit.errors import InputError, listing, require_choice
from l2kit.inference import asymptotic, calibrated, conformal, crossfit, jackknife, placebo
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.inference_arrays import InferenceArrays, require_level


@dataclass(frozen=True)
class _Test:
    run: Callable[..., InferenceArrays]
    # Whether the test accepts one treated unit.
    one: bool = True
    # Whether it accepts several.
    many: bool = False

    @property
    def options(self) -> list[str]:
        return list(inspect.signature(self.run).parameters)[1:]


TESTS = {
    "calibrated": _Test(calibrated.calibrated),
    "hac": _Test(asymptotic.hac),
    "cross_section": _Test(asymptotic.cross_section, one=False, many=True),
    "jackknife": _Test(jackknife.jackknife, one=False, many=True),
    "crossfit": _Test(crossfit.crossfit, many=True),
    "conformal": _Test(conformal.conformal),
    "placebo": _Test(placebo.placebo),
}


def default_test_name(fit: FitArrays) -> str:
    return "cross_section" if len(fit.sample.treated) > 1 else "hac"


def run_test(fit: FitArrays, name: str, level: float, options: dict[str, Any]) -> InferenceArrays:
    require_choice("test", name, TESTS)
    require_level(level)
    test, treated = TESTS[name], fit.sample.treated
    if len(treated) == 1 and not test.one:
        raise InputError(
            f"The {name!r} test averages over many treated units, and only {treated[0]} is "
            "treated. Use 'calibrated', whose band covers single periods."
        )
    if len(treated) > 1 and not test.many:
        raise InputError(
            f"The {name!r} test is for one treated unit, and {len(treated)} are treated "
            f"({listing(treated, 3)}). Use 'jackknife' or 'cross_section', or choose one unit with "
            "panel.assign(treated=...)."
        )
    for option in options:
        owners = [other for other in TESTS if option in TESTS[other].options]
        if owners and name not in owners:
            raise InputError(
                f"{option} is an option of the {owners[0]!r} test, not of {name!r}. Ask for that "
                f"test (--test {owners[0]}), or leave {option} out."
            )
        require_choice(f"option of the {name!r} test,", option, test.options)
    return test.run(fit, level, **options)
