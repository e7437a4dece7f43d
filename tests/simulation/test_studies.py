import numpy as np
import pandas as pd
import pytest
import xarray as xr

import l2kit
from l2kit.replication import Outputs, monte_carlo, scorecard
from l2kit.simulation import Design, stored, studies

pytestmark = pytest.mark.slow


def test_table_cells_equal_the_public_interface():
    design = Design(n_controls=30, effect="D6")
    draw = design.draw(1)
    row = studies._prediction_errors(draw)
    options = {"grid": studies.TAUS, "cv": "holdout", "standardize": False}
    for name, fit in {
        "l2_validated": l2kit.fit(draw.panel, **options),
        "lasso_validated": l2kit.fit(draw.panel, "lasso", **options),
        "pca_q": l2kit.fit(draw.panel, "pca", n_factors=4),
    }.items():
        assert row[name] == pytest.approx(float(np.mean((fit.effect - draw.effect) ** 2)) - 0.5)
    for sample in (draw, design.replace(n_treated=4, n_post=1).draw()):
        expected = np.ravel(l2kit.fit(sample.panel, **options).test().t)[0]
        assert studies._statistics(None, sample)["t"][5] == pytest.approx(expected)


def study_like(table, replications, *variables):
    data = xr.Dataset(dict.fromkeys(variables, 0), {"replication": range(replications)})
    return studies.Study(table, table * 0 + 0.1 / np.sqrt(replications), data)


def exhibit(notebook, name):
    figures = scorecard.printed(notebook)
    return figures[figures["exhibit"] == name], Outputs(notebook).printed(name)


def test_three_standard_errors_count_both_samples():
    figures, printed = exhibit("10_simulation_prediction", "Table 1, strong factors")
    limit = 3 * 0.1 * np.sqrt(1 / 2000 + 1 / 500)
    for shift, count, verdict in [
        (0.99, 2000, "matches"),
        (1.01, 2000, "differs"),
        (0, 40, "too noisy to judge"),
    ]:
        card = monte_carlo.within_error(figures, study_like(printed + shift * limit, count))
        assert set(card["verdict"]) == {verdict}


@pytest.mark.parametrize("variables", [(), ("reject",)])
@pytest.mark.parametrize(
    ("count", "verdict"), [(2, "too noisy to judge"), (29, "too noisy to judge"), (30, "differs")]
)
def test_a_handful_of_draws_cannot_contradict_the_paper(variables, count, verdict):
    figures, printed = exhibit("11_simulation_inference", "Table 2(a)")
    opposite = (printed < 0.5).astype(float)
    card = monte_carlo.within_error(figures, study_like(opposite, count, *variables))
    assert set(card["verdict"]) == {verdict}


def test_a_rate_of_one_is_not_held_to_a_zero_tolerance():
    figures, printed = exhibit("11_simulation_inference", "Table 2(a)")
    card = monte_carlo.within_error(figures, study_like(printed.clip(upper=0.998), 500, "reject"))
    assert set(card["verdict"]) == {"matches"}


def test_weak_cells_need_the_band_and_the_ranking():
    figures, printed = exhibit("10_simulation_prediction", "Table 1, weak factors")

    def differing(*tables):
        card = monte_carlo.within_band(figures, study_like(printed, 500), tables)
        return set(card.loc[card["verdict"] == "differs", "column"])

    card = monte_carlo.within_band(figures, study_like(printed, 500), [printed * 0.5, printed * 2])
    assert set(card["verdict"]) == {"within the range of our draws"}
    assert differing(printed * 1.1, printed * 2) == set(printed.columns)
    swapped = printed.assign(**{"l2 validated": printed["l2 infeasible"] - 0.0001})
    assert {"l2 validated", "l2 infeasible"} <= differing(swapped * 0.5, swapped * 2)


def test_every_printed_cell_is_on_the_scorecard():
    cards = pd.concat(
        map(scorecard.printed, ["10_simulation_prediction", "11_simulation_inference"])
    )
    assert cards.groupby("exhibit").size().tolist() == [81] * 4


@pytest.mark.parametrize("name", stored.RECIPES)
def test_a_stored_study_is_what_the_code_gives_today(name):
    kept, run = stored.load(name), {"replications": stored.FIRST, "n_jobs": 1}
    if "tau" in kept.data.coords:  # The best τ comes from all replications, so it is given.
        fresh = studies.table_2_at(name[-1], kept.data["tau"].values.tolist(), **run)
    else:
        fresh = stored.compute(name, **run | ({"draws": 1} if "loadings" in name else {}))
    first = stored.first_draws(fresh.data)
    assert len(first) > 0
    for variable in first:
        np.testing.assert_allclose(kept.data[variable], first[variable], atol=1e-8)
    assert kept.replications == stored.RECIPES[name].replications
    assert kept.provenance.startswith("Stored") and f"l2kit simulate {name}" in kept.provenance


def test_the_scorecard_refuses_a_stored_study():
    with pytest.raises(l2kit.InputError, match="never scored"):
        Outputs("11_simulation_inference").score_study("Table 2(a)", stored.load("table_2a"))


def test_the_stored_calibrated_test_has_the_size_and_power_that_the_manual_claims():
    strong = stored.load("stress").table.loc["strong factors"].round(6)
    assert 0.035 <= strong["calibrated size"] <= 0.065
    assert strong["calibrated power"] >= 0.6
