"""One made-up panel, and ways to write it."""

import warnings

import numpy as np
import pandas as pd

import l2kit

_rng = np.random.default_rng(12)
UNITS = ["Ash", "Birch", "Cedar", "Elm", "Fir"]
WIDE = pd.DataFrame(
    (40 + 3 * _rng.normal(size=(16, 1)) + _rng.normal(size=(16, 5)) + 4 * np.arange(5)).round(2),
    pd.Index(range(2001, 2017), name="year"),
    UNITS,
)
LONG = WIDE.rename_axis(columns="place").T.stack().rename("sales").reset_index()
ACROSS = WIDE.T.rename_axis(index="place", columns=None)
DESIGN = {"treated": "Ash", "start": 2013}


def read(folder, content, **options):
    """The panel, and its warnings as one text."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=content.index.name is not None)
    path = folder / "file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        panel = l2kit.read_panel(path, **DESIGN | options)
    return panel, " ".join(str(warning.message) for warning in caught)


def assert_right(panel, expected=WIDE, n_post=4):
    np.testing.assert_allclose(panel.to_frame(), expected, rtol=1e-12)
    assert panel.n_post == n_post
