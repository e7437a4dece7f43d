"""The panels of the paper and of the lessons."""

from pathlib import Path
from typing import Any

import pandas as pd

from l2kit._resources import bundled
from l2kit.downloads import catalogue, fetch
from l2kit.errors import require_choice
from l2kit.panel.container import Panel, trusted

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
) -> Panel:
    """A panel by name, with its study's design unless you give another.

    prop99 and penn ship with l2kit; in penn nobody is treated. hong_kong, watches, china_ppi,
    brexit_uk and brexit_eu are downloaded once, or read from the folder named in L2KIT_DATA.
    """
    entry = _entry(name)
    path, studied = fetch(entry["file"]), entry.get("treated")
    if "group" in entry:
        returns = pd.read_parquet(path)
        returns = returns[returns["group"].isin([entry["group"], "control"])]
        studied = sorted(returns.loc[returns["group"] != "control", "unit"].unique())
        wide = returns.pivot(index="time", columns="unit", values="y")
    else:
        wide = _read_wide(name, path)
    panel = trusted(wide, studied, entry.get("start"), entry["outcome"])
    return panel.assign(treated=treated, start=start, pre_end=pre_end, controls=controls)


def _read_wide(name: str, path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path)
    if name == "hong_kong":
        wide = 100 * frame.pivot(index="Time", columns="Country", values="GDP")
        return wide.set_axis(pd.period_range("1993Q1", periods=len(wide), freq="Q"))
    if name == "watches":
        monthly = frame.pivot(index="yyyymm", columns="unit", values="y")
        return 100 * monthly.rolling(12).sum().iloc[11:]
    unit, time, value = frame.columns[:3]
    return frame.pivot(index=time, columns=unit, values=value)
