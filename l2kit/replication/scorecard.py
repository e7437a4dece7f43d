"""Compare our results with the numbers that the paper prints, and give each a verdict."""

import numpy as np
import pandas as pd

from l2kit._utils.resources import bundled

MATCHES, DIFFERS, NO_DATA = "matches", "differs", "data not available"
TOO_NOISY, NOT_RUN = "too noisy to judge", "not run"
REPRODUCED = "reproduced with inferred settings"
IN_RANGE = "within the range of our draws"
# Each verdict's symbol and colour, in the order in which verdicts are listed.
LOOKS = {
    MATCHES: ("✓", "#0173b2"),
    IN_RANGE: ("↔", "#cc78bc"),
    REPRODUCED: ("≈", "#029e73"),
    DIFFERS: ("✗", "#d55e00"),
    TOO_NOISY: ("?", "#de8f05"),
    NO_DATA: ("∅", "#cccccc"),
    NOT_RUN: ("…", "#8a8a8a"),
}
COLUMNS = [
    "notebook",
    "exhibit",
    "row",
    "column",
    "printed",
    "ours",
    "tolerance",
    "band_low",
    "band_high",
    "verdict",
    "reason",
    "reproduced",
]

_UNEXPLAINED = "Unexplained: this figure should match."
CAUSES = {
    "glmnet": (
        "Ours are solved exactly, and tuned like L2-relaxation. The printed ridge and LASSO rows "
        "are reproduced by coordinate descent that stops early, as R's glmnet does, on a grid of "
        "penalties that was inferred from the printed numbers."
    ),
    "steps": (
        "Ours follows the stopping rule that the paper names. The printed forward selection is "
        "reproduced by 56 steps (PPI) or 16 (Hong Kong), inferred from the printed numbers."
    ),
    "building": (
        "The building-material series is not public. Pass your own copy as the parameter "
        "building_materials."
    ),
}


def printed(notebook: str) -> pd.DataFrame:
    """Return the paper's values for a notebook, as strings so that their decimals are kept."""
    figures = pd.read_csv(bundled("datasets") / "printed.csv", dtype=str, keep_default_na=False)
    figures = figures[figures["notebook"] == notebook].reset_index(drop=True)
    return figures.assign(band_low=np.nan, band_high=np.nan, reproduced=np.nan)


def look_up(figures: pd.DataFrame, table: pd.DataFrame) -> np.ndarray:
    """Return the entry of `table` at each figure's row and column, or NaN if there is none."""
    places = zip(figures["row"], figures["column"], strict=True)
    return np.array(
        [table.at[r, c] if r in table.index and c in table.columns else np.nan for r, c in places],
        float,
    )


def judge(
    figures: pd.DataFrame, ours: pd.DataFrame, changed: bool, reproduced: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Compare each figure with the printed one, and give the known reason for any difference."""
    card = figures.assign(ours=look_up(figures, ours), tolerance=figures["tolerance"].astype(float))
    if reproduced is not None:
        card["reproduced"] = look_up(figures, reproduced)
    close, inferred = (
        (card[name] - card["printed"].astype(float)).abs() <= card["tolerance"]
        for name in ("ours", "reproduced")
    )
    causes = CAUSES | {"building": "Your building-material series may differ from the authors'."}
    reason = card["cause"].map(causes).fillna(_UNEXPLAINED)
    reason[card["reproduced"].notna() & ~inferred] = _UNEXPLAINED
    if changed:
        reason[:] = "This run's parameters are not the paper's."
    card["verdict"] = np.select([close, inferred], [MATCHES, REPRODUCED], DIFFERS)
    card["reason"] = reason.where(~close, "")
    return card[COLUMNS]


def unscored(figures: pd.DataFrame, verdict: str, reason: str) -> pd.DataFrame:
    """Return scorecard rows for figures that could not be computed."""
    card = figures.assign(ours=np.nan, tolerance=np.nan, verdict=verdict, reason=reason)
    card.loc[card["cause"] == "building", ["verdict", "reason"]] = NO_DATA, CAUSES["building"]
    return card[COLUMNS]


def in_paper_shape(figures: pd.DataFrame, values: str) -> pd.DataFrame:
    """Pivot the scorecard column `values` into the layout of the paper's table."""
    table = figures.pivot(index="row", columns="column", values=values)
    return table.loc[figures["row"].unique(), figures["column"].unique()]


def side_by_side(card: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's table with "ours (printed)" and the verdict's symbol in each cell."""

    def cell(ours: float, text: str, verdict: str) -> str:
        digits = len(text.partition(".")[2])
        shown = "–" if np.isnan(ours) else f"{ours:.{digits}f}"
        return f"{shown} ({text})\N{NO-BREAK SPACE}{LOOKS[verdict][0]}"

    cells = card.assign(cell=list(map(cell, card["ours"], card["printed"], card["verdict"])))
    return in_paper_shape(cells, "cell").rename_axis(index="", columns=None)


def three_ways(card: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the rows that need inferred settings: as printed, reproduced and solved exactly."""
    rows = card.dropna(subset="reproduced")
    if rows.empty:
        return pd.DataFrame()
    versions = {"printed": "printed", "reproduced": "reproduced", "solved exactly": "ours"}
    tables = {name: in_paper_shape(rows, column).astype(float) for name, column in versions.items()}
    table = pd.concat(tables, names=["version", "method"]).swaplevel().rename_axis(columns=None)
    return table.loc[rows["row"].unique()]


def tally(card: pd.DataFrame) -> pd.DataFrame:
    """Count how many figures of each exhibit got each verdict."""
    counts = pd.crosstab(card["exhibit"], card["verdict"]).loc[card["exhibit"].unique()]
    order = [verdict for verdict in LOOKS if verdict in counts]
    return counts[order].rename_axis(columns=None)
