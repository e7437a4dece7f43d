"""One fit under every test, as each study ends."""

import pandas as pd

from l2kit._utils.keywords import TestName
from l2kit.fitting import Fit

_TESTS: tuple[TestName, ...] = ("hac", "crossfit", "conformal", "placebo", "calibrated")


def every_test(fit: Fit) -> pd.DataFrame:
    """Run every test that applies to one treated unit.

    Parameters
    ----------
    fit : Fit
        The fit.

    Returns
    -------
    pandas.DataFrame
        A row for each test, with ``ate``, ``se``, ``t``, ``p``, ``lower`` and ``upper``.
    """
    rows = {}
    for name in _TESTS:
        test = fit.test(name, intervals=False) if name == "conformal" else fit.test(name)
        rows[name] = [test.ate, test.se, test.t, test.p, *(test.ci or (None, None))]
    columns = ["ate", "se", "t", "p", "lower", "upper"]
    return pd.DataFrame.from_dict(rows, "index", float, columns).rename_axis("test")
