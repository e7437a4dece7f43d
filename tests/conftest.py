import os

import matplotlib
import pytest
from hypothesis import settings

import l2kit

os.environ["L2KIT_OFFLINE"] = "1"
os.environ["L2KIT_PROGRESS"] = "0"
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper_panel():
    """Load one of the paper's panels, or skip. With L2KIT_DATA set, a missing file fails."""

    def load(name):
        try:
            return l2kit.load(name)
        except l2kit.DataUnavailableError:
            if os.environ.get("L2KIT_DATA"):
                raise
            pytest.skip("needs the paper's data: run `l2kit data`, or set L2KIT_DATA")

    return load


@pytest.fixture(scope="session")
def prop99():
    return l2kit.load("prop99")


@pytest.fixture(scope="session")
def prop99_fit(prop99):
    return l2kit.fit(prop99)


@pytest.fixture
def long_frame(prop99):
    return prop99.to_frame().stack().rename("packs").rename_axis(["year", "state"]).reset_index()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
