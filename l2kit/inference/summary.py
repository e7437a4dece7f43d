"""A fit's summary: the design, the tuning, the default test, and what to be wary of."""

import numpy as np

from l2kit.errors import InputError
from l2kit.estimators.tuning import describe_scheme
from l2kit.fitting import Fit
from l2kit.inference.result import Inference
from l2kit.tables import Summary, number

SYMBOLS = {"tau": "τ", "penalty": "Penalty λ", "n_factors": "Factors", "steps": "Steps"}
_RULES = {"n_factors": "PC_p1", "steps": "Shi and Huang's rule"}


def summarise(fit: Fit, test: Inference | None = None) -> Summary:
    """`test` takes the default test's place. A default that cannot run becomes a note."""
    panel, facts, table = fit.panel, fit.panel._facts(), None
    if (constant := fit._method.kind.constant) is not None:
        facts[SYMBOLS[constant]] = _tuning(fit, constant)
    facts["Pre-period RMSE"] = number(np.sqrt(np.mean(fit._gaps[panel._pre] ** 2)))
    notes = [fit._estimate.edge_message(panel.treated), fit._constant_controls()]
    try:
        test = test or fit.test()
        facts, table = facts | test._facts(), test._excerpt()
        notes += test.notes
    except InputError as error:
        facts["Average effect (ATE)"] = number(fit._gaps[panel._post].mean())
        notes.append(f"There is no standard error. {error}")
    title = f"{fit._method.kind.label}: {panel.outcome}"
    return Summary.of(title, facts, table, [note for note in notes if note])


def _tuning(fit: Fit, constant: str) -> str:
    chosen = np.unique(fit._estimate.tuning)  # type: ignore[arg-type]
    value = f"{chosen[0]:.4g}" + (f" to {chosen[-1]:.4g}" if len(chosen) > 1 else "")
    options = fit._method.options
    if constant in options:
        return f"{value} (fixed)"
    how = _RULES.get(constant) or fit._method.lost or describe_scheme(options.get("cv", "block"))
    return f"{value} (chosen by {how})"
