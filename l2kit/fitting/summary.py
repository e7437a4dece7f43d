"""A fit's summary: the design, the tuning, the default test, and what to be wary of."""

from typing import TYPE_CHECKING

import numpy as np

from l2kit._sample import Sample
from l2kit.errors import InputError, listing
from l2kit.estimators.methods import SYMBOLS
from l2kit.estimators.tuning import describe_scheme
from l2kit.fitting import inference
from l2kit.fitting.inference import Inference
from l2kit.inference.outcome import require_level
from l2kit.panel.container import design_facts
from l2kit.solver.moments import centre
from l2kit.tables import Summary, number

if TYPE_CHECKING:
    from l2kit.fitting.result import Fit

_RULES = {"n_factors": "PC_p1", "steps": "Shi and Huang's rule"}


def assess(fit: "Fit", method: str | None, level: float) -> tuple[Inference | None, list[str]]:
    """The test, and the notes on it and on the fit. A default test that cannot run is a note."""
    require_level(level)
    notes = [
        fit.fitted.estimate.edge_message(fit.panel.treated),
        constant_controls(fit.panel.sample),
    ]
    try:
        test = fit.test(method, level=level)
        notes += test.notes
    except InputError as error:
        if method is not None:
            raise
        test = None
        notes.append(f"There is no standard error. {error}")
    return test, [note for note in notes if note]


def summarise(fit: "Fit", method: str | None, level: float) -> Summary:
    panel, facts, (test, notes) = fit.panel, design_facts(fit.panel), assess(fit, method, level)
    if (constant := fit.fitted.method.kind.constant) is not None:
        facts[SYMBOLS[constant]] = _tuning(fit, constant)
    facts["Pre-period RMSE"] = number(fit.fitted.rmse)
    title = f"{fit.fitted.method.kind.label}: {panel.outcome}"
    if test is None:
        facts["Average effect (ATE)"] = number(fit.fitted.ate)
        return Summary.of(title, facts, notes=notes)
    return Summary.of(title, facts | inference.facts(test), inference.excerpt(test), notes)


def _tuning(fit: "Fit", constant: str) -> str:
    chosen = np.unique(fit.fitted.estimate.tuning)  # type: ignore[arg-type]
    value = f"{chosen[0]:.4g}" + (f" to {chosen[-1]:.4g}" if len(chosen) > 1 else "")
    options = fit.fitted.method.options
    if constant in options:
        return f"{value} (fixed)"
    how = (
        _RULES.get(constant)
        or fit.fitted.method.lost
        or describe_scheme(options.get("cv", "block"))
    )
    return f"{value} (chosen by {how})"


def constant_controls(sample: Sample) -> str | None:
    flat = centre(sample.X[sample.pre])[2] == 0
    if not flat.any():
        return None
    return (
        f"Constant in the pre-period, and so of no use for prediction: "
        f"{listing(np.array(sample.controls, dtype=object)[flat])}. Check the data, or "
        "leave them out with controls."
    )
