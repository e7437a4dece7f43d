"""Figures. Each takes results that are already computed and an optional `ax`, and returns axes."""

from l2kit.plots.bars import backtest, coefficients, comparison, effects_by_method, stems
from l2kit.plots.series import calibrated, counterfactual, effects, leave_one_out, placebo
from l2kit.plots.simulations import against_printed, densities, heatmap
from l2kit.plots.style import subplots, use_style
from l2kit.plots.tuning import cv_curve, path, sensitivity

__all__ = [
    "against_printed",
    "backtest",
    "calibrated",
    "coefficients",
    "comparison",
    "counterfactual",
    "cv_curve",
    "densities",
    "effects",
    "effects_by_method",
    "heatmap",
    "leave_one_out",
    "path",
    "placebo",
    "sensitivity",
    "stems",
    "subplots",
    "use_style",
]
