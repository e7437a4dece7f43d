"""Compare our simulated tables with the paper's, allowing for Monte Carlo error in both."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from l2kit.replication.scorecard import COLUMNS, DIFFERS, IN_RANGE, MATCHES, TOO_NOISY, look_up
from l2kit.simulation.studies import PAPER_REPLICATIONS, Study

# With fewer draws, a standard error is itself too noisy for the normal approximation.
_MIN_REPLICATIONS_TO_DIFFER = 30
_QUICK = f"Only {PAPER_REPLICATIONS} replications or more, as in l2kit run, can show a match."
_FAR = "More than three standard errors from the printed figure."
_OUTSIDE = "The printed figure lies outside the range that our draws of the loadings give."
_MISRANKED = (
    "None of our draws of the loadings ranks this method against another as the paper does."
)


def within_error(figures: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Judge each cell by whether it is within three standard errors of the paper's value.

    The standard error is that of the difference, so it includes the paper's Monte Carlo error.
    """
    ours, printed = look_up(figures, study.table), figures["printed"].to_numpy(float)
    n, theirs = study.replications, PAPER_REPLICATIONS
    if "reject" in study.data:
        # Use the pooled rate of both samples, since a rate of 0 or 1 has a sample variance of zero.
        rate = (n * ours + theirs * printed) / (n + theirs)
        variance = rate * (1 - rate)
    else:
        variance = n * look_up(figures, study.se) ** 2
    tolerance = 3 * np.sqrt(variance * (1 / n + 1 / theirs))
    close = np.abs(ours - printed) <= tolerance + 1e-12
    differs = ~close & (n >= _MIN_REPLICATIONS_TO_DIFFER)
    verdict, reason = (MATCHES, "") if n >= theirs else (TOO_NOISY, _QUICK)
    return figures.assign(
        ours=ours,
        tolerance=tolerance,
        verdict=np.where(differs, DIFFERS, verdict),
        reason=np.where(differs, _FAR, reason),
    )[COLUMNS]


def within_band(
    figures: pd.DataFrame, study: Study, tables: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """Judge each of the paper's values against our results for several draws of the loadings.

    With weak factors, the draw of the loadings shifts a whole row of the table, and the paper's
    draw is unknown. `tables` has one table for each of our draws. A value passes if it lies within
    their range, and if its ranking against each other method in its row occurs in at least one of
    them. That is weaker than a match, so it has its own verdict.
    """
    card = figures.assign(ours=look_up(figures, study.table), tolerance=np.nan)
    if not tables or study.replications < PAPER_REPLICATIONS:
        return card.assign(verdict=TOO_NOISY, reason=_QUICK)[COLUMNS]
    printed = figures["printed"].to_numpy(float)
    draws = np.array([look_up(figures, table) for table in tables])
    low, high = draws.min(axis=0), draws.max(axis=0)
    inside = (low <= printed) & (printed <= high)
    rows, is_method = figures["row"].to_numpy(str), (figures["column"] != "best tau").to_numpy()
    are_competitors = (rows[:, None] == rows) & np.outer(is_method, is_method)
    orders = np.sign(printed[:, None] - printed) * np.sign(draws[:, :, None] - draws[:, None, :])
    ranked = ~(are_competitors & (orders < 0).all(axis=0)).any(axis=1)
    return card.assign(
        verdict=np.where(inside & ranked, IN_RANGE, DIFFERS),
        reason=np.select([~inside, ~ranked], [_OUTSIDE, _MISRANKED], ""),
        band_low=low,
        band_high=high,
    )[COLUMNS]
