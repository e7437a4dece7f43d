"""The text of parameters that several public functions share, written once.

A docstring names one of these blocks on a line of its own, as in ``$level``, and the decorator
`with_shared_text` puts the block in its place.
"""

import re
import textwrap
from typing import TypeVar

Documented = TypeVar("Documented")

_BLOCKS = {
    "ax": """
ax : matplotlib.axes.Axes, optional
    The axes to draw on. By default a new figure is made.
""",
    "level": """
level : float, default 0.95
    The confidence level of the intervals.
""",
    "method": """
method : str or scikit-learn regressor, default "l2"
    How the controls are weighted.

    - "l2": L2-relaxation.
    - "ridge", "lasso", "dantzig": other penalised regressions.
    - "ols", "pca", "fs", "subset": least squares on all controls, on their principal
      components, after forward selection, or on the best subset.
    - "scm", "relaxed_scm": synthetic control, and its relaxed form.
    - "did", "sdid": difference-in-differences, and synthetic difference-in-differences.
    - "average": the mean of four counterfactuals, from "l2" with and without time effects,
      "sdid" and "scm". It is seldom the best, and seldom far from the best.
""",
    "method_options": """
tau : float, optional
    The tolerance τ of "l2", "dantzig" and "relaxed_scm". By default it is chosen by
    cross-validation. For the first two it is on the scale of correlations, unless
    `standardize` is False.
penalty : float, optional
    The penalty λ of "ridge" and "lasso". By default it is chosen by cross-validation.
n_factors : int, optional
    The number of components of "pca". By default Bai and Ng's criterion PC_p1 chooses it.
steps : int, optional
    The number of controls that "fs" selects. By default Shi and Huang's rule chooses it.
grid : array_like, optional
    The values of `tau` or `penalty` that cross-validation tries. For "l2" the default is 37
    values from 0.0001 to 1.
cv : int, {"block", "shuffled", "holdout", "rolling"} or splitter, optional
    How "l2", "dantzig", "ridge" and "lasso" split the pre-period for cross-validation. A
    number gives that many blocks of consecutive periods, and the default, "block", gives five.
    A scikit-learn splitter is used as it is.
random_state : int, optional
    The seed of ``cv="shuffled"``, which is 0 by default.
standardize : bool, optional
    Whether those four methods scale each series to a standard deviation of 1 first. They do
    by default. Results are in the data's units either way.
solver : {"path", "cvxpy"}, optional
    How "l2" is solved. The default, "path", is exact. "cvxpy" is a slow, independent check.
intercept : bool, optional
    Whether "scm" has an intercept. It does by default; the original method has none.
criterion : {"aicc", "aic"}, optional
    The information criterion that sets the size of "subset". The default is "aicc".
objective : {"l2", "entropy", "el"}, optional
    What "relaxed_scm" minimises: the squared norm (the default), the negative entropy, or
    the empirical likelihood criterion.
""",
    "test_options": """
window : tuple, optional
    The first and last post-periods to test, with None for an open end. By default all are.
cautious : bool, optional
    For "calibrated". If true, widen the interval when the errors drift slowly.
kernel : {"bartlett", "uniform"}, optional
    For "hac". How autocovariances are weighted. The default is "bartlett".
lags : int or (int, int), optional
    For "hac". The number of autocovariances, or one number for the pre-period and one for the
    post-period. By default Newey and West's rule chooses them.
folds : int, optional
    For "crossfit". The number of held-out blocks, which is 5 by default.
null : float, optional
    For "conformal". The effect in every period under the null hypothesis, 0 by default.
intervals : bool, optional
    For "conformal". Whether to compute an interval for each period, as is done by default.
""",
    "design": """
treated : label or list of labels, optional
    The treated unit. A list gives the results a ``treated`` dimension, even a list of one.
start : period, optional
    The first treated period, such as ``1989`` or ``"2004Q1"``. In monthly data, a year stands
    for its first month.
pre_end : period, optional
    The last period before a rollout began. The periods between it and `start` are neither
    fitted nor tested. By default it is the period before `start`.
""",
    "controls": """
controls : list of labels, optional
    The units to use as controls. By default all untreated units are used.
""",
    "columns": """
unit : str, optional
    The column of a long table that names the units.
time : str, optional
    The column that holds the periods.
value : str, optional
    The column of a long table that holds the outcome.
treatment : str, optional
    A column that is 1 in the treated unit-periods and 0 elsewhere.
adoption : str, optional
    A column of each unit's first treated period. A blank, 0, Inf or 9999 means never.
covariates : list of str, optional
    Columns of a long table that vary over both units and time. Their coefficients are estimated
    on the untreated unit-periods, with unit and period effects, and their part is subtracted
    from the outcome before any method is fitted. `transform` does not apply to them. A covariate
    that the treatment itself moves will bias the effect.
""",
    "sample": """
first, last : period, optional
    The first and last periods to keep. By default all are kept.
where : dict, optional
    Keep only the rows in which each named column has the given value, or one of a list.
exclude : label or list of labels, optional
    Units to leave out. "aggregates" stands for all that are named like totals and regions.
missing : list, optional
    Codes that stand for a missing value, such as ``[-999]``. An empty list says that every
    number is real.
transform : {"log", "difference", "growth", "yearly_growth"}, optional
    Transform the outcome after the sample is chosen. Growth rates are in percent.
drop_incomplete : bool, default False
    Drop the controls that have missing values, with a warning that lists them.
skip_gaps : bool, default False
    Leave out the periods in which a treated unit has no value, with a warning.
time_format : str, optional
    How periods are written, in the codes of `datetime.strptime` and with %q for a quarter.
    It is needed only where they are ambiguous.
""",
    "outcome": """
outcome : str, optional
    The outcome's name in figures and summaries. By default it is the name of its column.
""",
    "file": """
layout : {"long", "time-down", "time-across"}, optional
    Whether the table has a row for each unit-period, each period or each unit. By default
    this is inferred.
decimal : {".", ","}, optional
    The decimal mark, where the file leaves it in doubt.
encoding : str, optional
    The encoding of a text file that is not UTF-8, such as ``"cp1250"``.
sheet : str, optional
    The sheet of a workbook, or the file in a zip file, where several hold data.
""",
    "regressor_options": """
standardize : bool, default True
    Scale each series to a standard deviation of 1 first, so that τ is on the scale of
    correlations. The coefficients are in the data's units either way.
solver : {"path", "cvxpy"}, default "path"
    The exact path solver, or cvxpy as a slow, independent check.
""",
    "taus": """
tau : float or array_like
    The tolerance τ. An array adds a first axis to the result.
""",
    "moments": """
Sigma : array_like of shape (N, N)
    The covariance matrix Σ of the controls.
eta : array_like of shape (N,)
    The covariances η between the controls and the target.
""",
    "run": """
**run
    Passed to `l2kit.simulation.simulate`: `replications`, `seed`, `n_jobs`, `cache` and so on.
""",
}


def with_shared_text(function: Documented) -> Documented:
    """Replace each line ``$name`` in a docstring by the shared block of that name."""

    def block(line: re.Match[str]) -> str:
        return textwrap.indent(_BLOCKS[line[2]].strip("\n"), line[1])

    if function.__doc__:  # Python's -OO removes docstrings.
        function.__doc__ = re.sub(r"^( *)\$(\w+)$", block, function.__doc__, flags=re.MULTILINE)
    return function
