"""Threads leave the user's warning filters as they were."""

import threading
import warnings

from problems import factor_panel

import l2kit
from l2kit._utils.parallel import thread_map


def test_jobs_that_restore_each_others_filters_do_no_lasting_harm():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def job(position):
        if position == 1:
            assert first_in.wait(30)
        with warnings.catch_warnings(action="ignore"):
            (second_in if position else first_in).set()
            assert (first_out if position else second_in).wait(30)
        first_out.set()

    before = list(warnings.filters)
    thread_map(job, [0, 1], 2, None)
    assert warnings.filters == before


def test_solving_with_cvxpy_never_touches_the_filters(monkeypatch):
    """A warning from one thread would be lost while another had switched warnings off."""
    panel, changes = factor_panel(n=4), []

    def fit():
        l2kit.fit(panel, "relaxed_scm"), l2kit.fit(panel, solver="cvxpy", tau=0.1)

    fit()  # Imports may add filters of their own.
    for name in ("simplefilter", "filterwarnings"):
        monkeypatch.setattr(warnings, name, lambda *args, **kwargs: changes.append(args))
    fit()
    assert [change for change in changes if change[0] == "ignore"] == []
