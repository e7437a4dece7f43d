"""One fit under every test, as each study ends."""

import pandas as pd

from l2kit.fitting import Fit

_TESTS = ("hac", "crossfit", "conformal", "placebo", "calibrated")


def every_test(fit: Fit) -> pd.DataFrame:
    """A row for each test of one treated unit: `ate`, `se`, `t`, `p`, `lower` and `upper`."""
    rows = {}
    for name in _TESTS:
        test = fit.test(name, intervals=False) if name == "conformal" else fit.test(name)
        rows[name] = [test.ate, test.se, test.t, test.p, *(test.ci or (None, None))]
    columns = ["ate", "se", "t", "p", "lower", "upper"]
    return pd.DataFrame.from_dict(rows, "index", float, columns).rename_axis("test")
