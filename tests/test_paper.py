"""With default settings, l2kit gives the paper's digits."""

import pytest

import l2kit

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "tau", "ate", "t"),
    [
        ("china_ppi", 0.0009, "-6.4034", -3.6087),
        ("hong_kong", 0.06, "2.6548", 8.3524),
        ("watches", 0.04, "-27.919", -2.5493),
        ("prop99", 0.003, "-15.870", -5.6039),
    ],
)
def test_effects(paper_panel, name, tau, ate, t):
    fit = l2kit.fit(paper_panel(name))
    test = fit.test()
    assert float(fit.tau) == tau
    assert round(test.ate, len(ate.split(".")[1])) == float(ate)
    assert round(test.t, 4) == t


@pytest.mark.parametrize(
    ("name", "taus", "days", "se"),
    [
        ("brexit_uk", (0.02, 0.4), [-0.04291, -0.01857], 0.005823),
        ("brexit_eu", (0.04, 0.5), [-0.04309, -0.01825], 0.007181),
    ],
)
def test_brexit(paper_panel, name, taus, days, se):
    fit = l2kit.fit(paper_panel(name))
    test = fit.test()
    assert (float(fit.tau.min()), float(fit.tau.max())) == taus
    assert test.ate.values[:2] == pytest.approx(days, abs=5e-6)
    assert test.se.values == pytest.approx(se, abs=5e-7)


PLACEBOS = {
    ("china_ppi", "2018-07", 0.009, 56, 7, 1.2349): {
        "l2": [0.7895, 0.8686, -0.0244, -0.0930, 0.9260],
        "pca": [1.5009, 0.5252, 0.3391, 0.6402, 0.5220],
        "scm": [1.6860, 0.4008, 1.1073, 2.4558, 0.0141],
        "ols": [1.7745, 0.3362, 0.1516, 0.2719, 0.7857],
        "long fs": [1.6191, 0.4474, 0.1421, 0.2988, 0.7651],
    },
    ("hong_kong", "2002Q1", 0.02, 16, 9, 2.4869): {
        "l2": [0.9978, 0.8108, -0.1078, -0.8516, 0.3944],
        "pca": [1.1261, 0.7590, 0.3184, 1.0711, 0.2841],
        "scm": [1.2837, 0.6869, 0.7758, 1.6613, 0.0967],
        "ols": [1.4784, 0.5847, -0.7929, -1.9216, 0.0547],
        "long fs": [1.6426, 0.4873, 1.2587, 7.7482, 0.0000],
    },
}


@pytest.mark.parametrize(("case", "rows"), PLACEBOS.items())
def test_placebo_tables(paper_panel, case, rows):
    name, split, tau, printed_steps, rule_steps, rule_rmpse = case
    methods = {m: m for m in ("l2", "pca", "scm", "ols", "fs")}
    table = l2kit.compare(
        paper_panel(name), split, methods | {"long fs": ("fs", {"steps": printed_steps})}
    )
    for method, printed in rows.items():
        ours = table.loc[method, ["rmpse", "r2", "ate", "t", "p"]].tolist()
        assert ours == pytest.approx(printed, abs=1e-3 if method == "scm" else 1e-4), method
    assert table.loc[["l2", "fs"], "tuning"].tolist() == [tau, rule_steps]
    assert round(table.loc["fs", "rmpse"], 4) == rule_rmpse


def test_the_ppi_effect_moves_with_tau(paper_panel):
    curve = l2kit.fit(paper_panel("china_ppi")).sensitivity([0.0001, 0.0009, 0.009, 0.2])
    assert curve["ate"].round(2).values.tolist() == [-4.69, -6.40, -5.48, -7.06]
