"""Types for the public keyword options, and a helpful error for a misspelt keyword."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, ParamSpec, Protocol, TypeVar

from l2kit.errors import InputError, suggestion

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

MethodName = Literal[
    "l2",
    "ridge",
    "lasso",
    "dantzig",
    "pca",
    "fs",
    "scm",
    "ols",
    "subset",
    "did",
    "sdid",
    "relaxed_scm",
    "average",
]
TestName = Literal[
    "calibrated", "hac", "cross_section", "jackknife", "crossfit", "conformal", "placebo"
]
Scheme = Literal["block", "shuffled", "holdout", "rolling"]
Solver = Literal["path", "cvxpy"]
Criterion = Literal["aicc", "aic"]
Objective = Literal["l2", "entropy", "el"]
Kernel = Literal["bartlett", "uniform"]
Transform = Literal["log", "difference", "growth", "yearly_growth"]
TableLayout = Literal["long", "time-down", "time-across"]


class Regressor(Protocol):
    """A scikit-learn regressor, or anything with the same two methods."""

    def fit(self, X: Any, y: Any, /) -> Any: ...
    def predict(self, X: Any, /) -> Any: ...


class Splitter(Protocol):
    """A scikit-learn cross-validation splitter."""

    def split(self, X: Any, /) -> Iterable[Any]: ...


def explains_unknown_keywords(
    **reasons: str,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make an unknown keyword raise an `InputError` that suggests the nearest known one.

    `reasons` gives the message for keywords that are refused on purpose.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        known = [name for name in inspect.signature(function).parameters if name != "self"]

        @functools.wraps(function)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            for name in kwargs:
                if name not in known:
                    misspelt = f"{function.__name__} has no option {name!r}."
                    raise InputError(reasons.get(name, f"{misspelt} {suggestion(name, known)}"))
            return function(*args, **kwargs)

        return checked

    return decorate


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the options that are not None, which stands for the default."""
    return {name: value for name, value in options.items() if value is not None}
