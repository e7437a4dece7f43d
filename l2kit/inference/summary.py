"""A fit's summary: the design, the tuning, the default test, and what to be wary of."""

import numpy as np

from l2kit.errors import InputError
from l2kit.estimators.tuning import describe_scheme
from l2kit.fitting import Fit
from l2kit.inference.result import Inference, require_level
from l2kit.tables import Summary, number

SYMBOLS = {"tau": "τ", "penalty": "Penalty λ", "n_factors": "Factors", "steps": "Steps"}
_RULES = {"n_factors": "PC_p1", "steps": "Shi and Huang's rule"}


def assess(fit: Fit, method: str | None, level: float) -> tuple[Inference | None, list[str]]:
    """The test, and the notes on it and on the fit. A default test that cannot run is a note."""
    require_level(level)
    notes = [fit._estimate.edge_message(fit.panel.treated), fit._constant_controls()]
    try:
        test = fit.test(method, level=level)
        notes += test.notes
    except InputError as error:
        if method is not None:
            raise
        test = None
        notes.append(f"There is no standard error. {error}")
    return test, [note for note in notes if note]


def summarise(fit: Fit, method: str | None, level: float) -> Summary:
    panel, facts, (test, notes) = fit.panel, fit.panel._facts(), assess(fit, method, level)
    if (constant := fit._method.kind.constant) is not None:
        facts[SYMBOLS[constant]] = _tuning(fit, constant)
    facts["Pre-period RMSE"] = number(np.sqrt(np.mean(fit._gaps[panel._pre] ** 2)))
    title = f"{fit._method.kind.label}: {panel.outcome}"
    if test is None:
        facts["Average effect (ATE)"] = number(fit._gaps[panel._post].mean())
        return Summary.of(title, facts, notes=notes)
    return Summary.of(title, facts | test._facts(), test._excerpt(), notes)


def _tuning(fit: Fit, constant: str) -> str:
    chosen = np.unique(fit._estimate.tuning)  # type: ignore[arg-type]
    value = f"{chosen[0]:.4g}" + (f" to {chosen[-1]:.4g}" if len(chosen) > 1 else "")
    options = fit._method.options
    if constant in options:
        return f"{value} (fixed)"
    how = _RULES.get(constant) or fit._method.lost or describe_scheme(options.get("cv", "block"))
    return f"{value} (chosen by {how})"
