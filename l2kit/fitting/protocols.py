"""The interface of `Fit` that summaries and figures use, to avoid a circular import."""

from collections.abc import Callable, Sequence
from typing import Protocol

import xarray as xr

from l2kit.fitting.inference import Inference
from l2kit.inference.fit_arrays import FitArrays
from l2kit.panel import Panel


class FitLike(Protocol):
    panel: Panel
    fitted: FitArrays

    @property
    def method(self) -> str: ...
    @property
    def coef(self) -> xr.DataArray: ...
    @property
    def tau(self) -> xr.DataArray | None: ...
    @property
    def tuning(self) -> xr.DataArray | None: ...
    @property
    def cv_errors(self) -> xr.Dataset | None: ...
    @property
    def test(self) -> Callable[..., Inference]: ...
    def along(self) -> Sequence["FitLike"]: ...
    def sensitivity(self) -> xr.Dataset: ...
    def leave_one_out(self) -> xr.Dataset: ...
