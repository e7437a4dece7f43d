"""The panels of the paper and of the lessons."""

from pathlib import Path
from typing import Any

import pandas as pd

from l2kit._utils.resources import bundled
from l2kit.downloads import catalogue, fetch
from l2kit.errors import require_choice
from l2kit.panel.cohorts import Cohorts
from l2kit.panel.container import panel_from_clean_frame
from l2kit.panel.units import as_list

__all__ = ["card", "load", "names"]


class _Card(str):
    def _repr_markdown_(self) -> str:
        return str(self)


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(catalogue()["panels"])


def _entry(name: str) -> dict[str, Any]:
    require_choice("data set", name, names())
    return catalogue()["panels"][name]


def card(name: str) -> str:
    """A data set's source, terms and transformation, as Markdown."""
    path = bundled("datasets") / "cards" / f"{_entry(name)['card']}.md"
    return _Card(path.read_text(encoding="utf-8"))


def load(
    name: str, *, treated: Any = None, start: Any = None, pre_end: Any = None, controls: Any = None
) -> Any:
    """A panel by name, with its study's design unless you give another.

    prop99, penn and castle ship with l2kit. In penn nobody is treated, and castle gives `Cohorts`
    unless you name a design. The others are downloaded once, or read from the folder L2KIT_DATA.
    """
    entry = _entry(name)
    path, studied = fetch(entry["file"]), entry.get("treated")
    if name == "castle":
        cohorts = Cohorts.from_frame(
            pd.read_csv(path),
            unit="state",
            time="year",
            value="log_homicide",
            treatment="law",
            outcome=entry["outcome"],
        )
        if all(given is None for given in (treated, start, pre_end, controls)):
            return cohorts
        pool = [unit for unit in cohorts.controls if str(unit) not in map(str, as_list(treated))]
        return cohorts.undesigned().assign(
            treated=treated, start=start, pre_end=pre_end, controls=controls or pool
        )
    if "group" in entry:
        returns = pd.read_parquet(path)
        returns = returns[returns["group"].isin([entry["group"], "control"])]
        studied = sorted(returns.loc[returns["group"] != "control", "unit"].unique())
        wide = returns.pivot(index="time", columns="unit", values="y")
    else:
        wide = _read_wide(name, path)
    panel = panel_from_clean_frame(wide, studied, entry.get("start"), entry["outcome"])
    return panel.assign(treated=treated, start=start, pre_end=pre_end, controls=controls)


def _read_wide(name: str, path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path)
    if name == "hong_kong":
        wide = 100 * frame.pivot(index="Time", columns="Country", values="GDP")
        return wide.set_axis(pd.period_range("1993Q1", periods=len(wide), freq="Q"))
    if name == "ecb_survey":
        return frame.set_index("Forecast date").drop(columns="Date of forecast")
    if name == "uk_gdp":
        return frame.iloc[:, 1:].set_axis(
            pd.PeriodIndex(pd.to_datetime(frame.iloc[:, 0]), freq="Q")
        )
    if name == "watches":
        monthly = frame.pivot(index="yyyymm", columns="unit", values="y")
        return 100 * monthly.rolling(12).sum().iloc[11:]
    unit, time, value = frame.columns[:3]
    return frame.pivot(index=time, columns=unit, values=value)
