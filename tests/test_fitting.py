import numpy as np
import pandas as pd
import pytest
import xarray as xr
from problems import factor_panel

import l2kit

METHODS = ["l2", "ridge", "lasso", "dantzig", "pca", "fs", "scm"]


@pytest.mark.filterwarnings("ignore::l2kit.GridEdgeWarning")
@pytest.mark.parametrize("method", METHODS)
def test_row_order_and_unit_names_change_nothing(long_frame, method):
    twin = long_frame[long_frame["state"] == "Nevada"].assign(state="Twin")
    frame = pd.concat([long_frame, twin])
    names = dict(
        zip(frame["state"].unique(), np.random.default_rng(0).permutation(40), strict=True)
    )
    other = frame.assign(state=frame["state"].map(names)).sample(frac=1, random_state=0)
    design = {"unit": "state", "time": "year", "value": "packs", "start": 1989}
    first = l2kit.fit(l2kit.Panel.from_frame(frame, treated="California", **design), method)
    second = l2kit.fit(l2kit.Panel.from_frame(other, treated=names["California"], **design), method)
    np.testing.assert_array_equal(first.counterfactual, second.counterfactual)


def test_results_are_labelled_and_consistent(prop99, prop99_fit):
    controls = prop99.data.sel(unit=prop99.controls)
    rebuilt = (controls * prop99_fit.coef).sum("unit") + prop99_fit.intercept
    np.testing.assert_allclose(rebuilt, prop99_fit.counterfactual)
    assert prop99_fit.effect["time"].values.tolist() == list(range(1989, 2001))
    assert float(prop99_fit.residuals.mean()) == pytest.approx(0, abs=1e-10)
    assert prop99_fit.to_dataset().attrs["l2kit_version"] == l2kit.__version__
    assert prop99_fit.table().loc[2000, "observed"] == pytest.approx(41.6)


def test_many_treated_units_are_each_fitted_as_if_alone():
    panel = factor_panel(treated=["u3", "u0", "u7"])
    together = l2kit.fit(panel, n_jobs=2)
    xr.testing.assert_identical(together.to_dataset(), l2kit.fit(panel, n_jobs=1).to_dataset())
    for unit in panel.treated:
        alone = l2kit.fit(panel.assign(treated=unit))
        assert together.tau.sel(treated=unit) == alone.tau
        np.testing.assert_array_equal(together.effect.sel(treated=unit), alone.effect)


def test_a_list_of_one_keeps_the_treated_dimension():
    fit = l2kit.fit(factor_panel(treated=["u0"]))
    assert fit.effect.dims == ("time", "treated")
    assert fit.test().t == l2kit.fit(factor_panel()).test().t


def test_a_rollout_is_in_neither_period(prop99):
    wide = prop99.to_frame()
    design = {"treated": "California", "start": 1991}
    with_gap = l2kit.fit(l2kit.Panel.from_frame(wide, pre_end=1988, **design))
    without = l2kit.fit(l2kit.Panel.from_frame(wide.drop([1989, 1990]), **design))
    assert with_gap.test().t == pytest.approx(without.test().t)
    assert with_gap.gap.sel(time=1990)["phase"] == "gap"


def test_along_equals_separate_fits(prop99, prop99_fit):
    for fit in prop99_fit.along([0.2, 0.01]):
        np.testing.assert_allclose(fit.coef, l2kit.fit(prop99, tau=fit.tau).coef, atol=1e-12)


def test_a_constant_control_is_reported(prop99):
    panel = l2kit.Panel.from_frame(
        prop99.to_frame().assign(Flat=3.3), treated="California", start=1989
    )
    with pytest.warns(l2kit.DataWarning, match="Flat"):
        fit = l2kit.fit(panel)
    assert fit.coef.sel(unit="Flat") == 0


def test_summary_in_a_terminal_and_a_notebook(prop99_fit):
    for shown in (repr(prop99_fit), prop99_fit._repr_html_()):
        assert all(
            part in shown
            for part in ("California", "-15.8704", "5-block CV", "Bartlett", "calibrated")
        )


def test_compare_says_why_a_method_cannot_apply(prop99):
    table = l2kit.compare(prop99, 1984)
    assert table.index[-1] == "ols"
    assert "N ≥ T1" in table.loc["ols", "note"]
    assert table["rmpse"].dropna().is_monotonic_increasing


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("rigde", {}, "Did you mean 'ridge'"),
        ("l2", {"tua": 1}, "Did you mean 'tau'"),
        ("l2", {"tau": -1}, "at least 0"),
        ("l2", {"tau": np.nan}, "finite"),
        ("l2", {"tau": 0.1, "cv": 3}, "Give one"),
        ("l2", {"cv": 30}, "minimum of 30"),
        ("l2", {"cv": "blocks"}, "Did you mean 'block'"),
        ("l2", {"solver": "gurobi"}, "Unknown solver"),
        ("l2", {"grid": []}, "at least one"),
        ("scm", {"tau": 0.1}, "no option"),
        ("pca", {"n_factors": 30}, "only 18"),
        ("fs", {"steps": 30}, "Only 18"),
        (0.1, {}, "tau="),
    ],
)
def test_bad_options(prop99, method, options, message):
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.fit(prop99, method, **options)


def test_every_public_name_resolves():
    assert all(getattr(l2kit, name).__name__ == name for name in l2kit.__all__)
