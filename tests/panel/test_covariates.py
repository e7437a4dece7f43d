import json

import numpy as np
import pandas as pd
import pytest
from notebook_tools import command

import l2kit

COLUMNS = {"unit": "unit", "time": "year", "value": "y", "covariates": ["price", "income"]}


def made_up(starts, units=9, years=16, seed=0):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product(
        [[f"u{i:02}" for i in range(units)], range(2000, 2000 + years)]
    )
    frame = index.to_frame(index=False, name=["unit", "year"])
    frame["price"], frame["income"] = rng.normal(size=(2, len(frame))) * [[1], [1e4]]
    frame["treat"] = (frame["year"] >= frame["unit"].map(starts)).astype(int)
    effects = np.add.outer(rng.normal(size=units), rng.normal(size=years)).ravel()
    frame["y"] = 50 + effects - 2 * frame["price"] + 1e-4 * frame["income"] + 3 * frame["treat"]
    frame["y"] += 0.1 * rng.normal(size=len(frame))
    return frame.sample(frac=1, random_state=0)


def by_dummies(rows):
    dummies = pd.get_dummies(rows[["unit", "year"]].astype(str), dtype=float)
    regressors = np.column_stack([rows["price"], rows["income"], dummies])
    return np.linalg.lstsq(regressors, rows["y"])[0][:2]


@pytest.mark.parametrize(("units", "years"), [(9, 16), (25, 14)])
def test_coefficients_are_those_of_a_regression_on_dummies(units, years):
    frame = made_up({"u00": 2011}, units, years)
    panel = l2kit.Panel.from_frame(frame, treatment="treat", **COLUMNS)
    own, year = frame["unit"] == "u00", frame["year"]
    for design, used in [
        (panel, frame["treat"] == 0),
        (panel.assign(pre_end=2008), ~own | (year <= 2008)),
        (panel.assign(treated="u01"), ~own & ((frame["unit"] != "u01") | (year < 2011))),
        (panel.placebo(2007), (year < 2011) & (~own | (year < 2007))),
    ]:
        np.testing.assert_allclose(design.covariate_coef, by_dummies(frame[used]), rtol=1e-7)


@pytest.mark.parametrize("method", ["l2", "sdid"])
def test_a_fit_is_that_of_the_adjusted_outcome_in_the_original_units(method, tmp_path):
    frame = made_up({"u00": 2011})
    panel = l2kit.Panel.from_frame(frame, treatment="treat", **COLUMNS)
    adjusted = frame.assign(y=frame["y"] - frame[["price", "income"]] @ panel.covariate_coef)
    plain = l2kit.Panel.from_frame(adjusted, treatment="treat", **COLUMNS | {"covariates": None})
    fit, expected = l2kit.fit(panel, method), l2kit.fit(plain, method)
    np.testing.assert_allclose(fit.gap, expected.gap, atol=1e-9)
    np.testing.assert_allclose(fit.test("calibrated").ci, expected.test("calibrated").ci)
    observed = frame[frame["unit"] == "u00"].sort_values("year")["y"]
    np.testing.assert_array_equal(fit.observed, observed)
    np.testing.assert_allclose(fit.observed - fit.counterfactual, fit.gap, atol=1e-9)
    np.testing.assert_array_equal(fit.plot().lines[0].get_ydata(), observed)
    assert f"price ({panel.covariate_coef['price']:.3g})" in fit.summary()
    fit.save(tmp_path / "fit.nc")
    loaded = l2kit.load_fit(tmp_path / "fit.nc")
    np.testing.assert_allclose(loaded.counterfactual, fit.counterfactual)
    pd.testing.assert_series_equal(loaded.panel.covariate_coef, panel.covariate_coef)


def test_an_event_study_uses_each_adopters_untreated_periods(tmp_path):
    frame = made_up({"u00": 2008, "u01": 2011, "u02": 2011})
    frame.to_csv(tmp_path / "long.csv", index=False)
    cohorts = l2kit.read_cohorts(tmp_path / "long.csv", covariates=COLUMNS["covariates"])
    expected = by_dummies(frame[frame["treat"] == 0])
    np.testing.assert_allclose(cohorts.covariate_coef, expected, rtol=1e-7)
    l2kit.event_study(cohorts).save(tmp_path / "study.nc")
    study = l2kit.load_event_study(tmp_path / "study.nc")
    assert study.ate == pytest.approx(3, abs=0.15)
    gaps = cohorts.to_frame()[cohorts.treated] - study.counterfactual
    np.testing.assert_allclose(gaps.where(study.effects.notna()), study.effects)
    flags = ["--covariate", "price", "--covariate", "income", "--json"]
    record = json.loads(command("fit", tmp_path / "long.csv", *flags).stdout)
    np.testing.assert_allclose(list(record["covariate_coef"].values()), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (lambda f: f["price"].where(f["year"] != 2003) ** 2, "'extra' has no value for .*2003"),
        (lambda f: f["unit"].str[1:].astype(float), "absorb the covariate 'extra'"),
        (lambda f: f["year"] - f["unit"].str[1:].astype(float), "absorb the covariate 'extra'"),
        (lambda f: f["treat"], "absorb the covariate 'extra'"),
        (lambda f: 2 * f["price"] + f["year"], "'extra' is a combination of price"),
        (lambda f: f["unit"], "'extra' cannot be used. Values such as"),
    ],
)
def test_an_unusable_covariate_is_named(values, message):
    frame = made_up({"u00": 2011}).assign(extra=values)
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.Panel.from_frame(
            frame, treatment="treat", **COLUMNS | {"covariates": ["price", "extra"]}
        )


def test_covariates_need_a_long_table_and_columns_of_their_own(tmp_path, prop99):
    prop99.to_frame().to_csv(tmp_path / "wide.csv")
    with pytest.raises(l2kit.InputError, match="need a long table"):
        l2kit.read_panel(tmp_path / "wide.csv", covariates=["Utah"])
    with pytest.raises(l2kit.InputError, match=r"'y' .* already in use"):
        l2kit.Panel.from_frame(made_up({}), **COLUMNS | {"covariates": ["y"]})


def test_a_gap_outside_the_transformed_sample_does_no_harm():
    frame = made_up({"u00": 2011})
    frame.loc[frame["year"] == 2000, "price"] = np.nan
    panel = l2kit.Panel.from_frame(frame, treatment="treat", transform="difference", **COLUMNS)
    assert panel.times[0] == 2001
