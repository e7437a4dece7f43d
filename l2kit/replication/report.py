"""index.html and scorecard.csv for a batch of runs."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from l2kit._pages import write_page
from l2kit._versions import versions
from l2kit.replication import scorecard
from l2kit.replication.runner import NEEDS_DATA, Run
from l2kit.tables import export_table, table_html


def scores_of(run: Run) -> pd.DataFrame:
    """A row for every printed figure of the run's notebook, whether or not it got that far."""
    figures, saved = scorecard.printed(run.notebook.name), run.folder / "scorecard.csv"
    cards = []
    if saved.exists():
        cards.append(pd.read_csv(saved, dtype={"printed": str}).fillna({"reason": ""}))
        figures = figures[~figures["exhibit"].isin(cards[0]["exhibit"])]
    verdict = scorecard.NO_DATA if run.status == NEEDS_DATA else scorecard.NOT_RUN
    if len(figures) or not cards:
        cards.append(scorecard.unscored(figures, verdict, run.message))
    return pd.concat(cards, ignore_index=True)


def write_report(runs: Sequence[Run], out: Path) -> pd.DataFrame:
    """Write the page and the scorecard, and return the scorecard."""
    cards = [scores_of(run) for run in runs]
    card = pd.concat([c for c in cards if len(c)] or cards[:1], ignore_index=True)
    export_table(card, out / "scorecard.csv")
    exhibits = [
        {
            "name": name,
            "table": table_html(scorecard.side_by_side(rows)),
            "reasons": [reason for reason in rows["reason"].unique() if reason],
        }
        for name, rows in card.groupby("exhibit", sort=False)
    ]
    tally = table_html(scorecard.tally(card)) if len(card) else ""
    write_index(runs, out, exhibits=exhibits, tally=tally)
    return card


def write_index(runs: Sequence[Run], out: Path, **sections: object) -> None:
    rows = [
        {
            "run": run,
            "page": run.page.relative_to(out).as_posix() if run.page.exists() else None,
            "files": [
                p.relative_to(out)
                for p in sorted(run.folder.glob("*/*"))
                if p.suffix in (".png", ".csv")
            ],
        }
        for run in runs
    ]
    write_page(out / "index.html", "index.html", rows=rows, versions=versions(), **sections)
