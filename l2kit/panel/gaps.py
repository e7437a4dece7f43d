"""What to do about an incomplete panel: the samples that would be complete."""

from typing import Any

import numpy as np

from l2kit._arrays import Array
from l2kit._options import typed
from l2kit.errors import InputError, warn
from l2kit.panel.checks import MIN_PRE_PERIODS, describe_gaps, name_cells
from l2kit.panel.grid import Grid
from l2kit.panel.periods import time_text


def complete(grid: Grid, is_treated: Array, start: int | None, drop: bool) -> Array:
    """Which units to keep. `start` is the position of the first treated period."""
    whole: Any = np.isfinite(grid.values).all(axis=0)
    if whole.all():
        return whole
    if not (drop and whole[is_treated].all() and whole[~is_treated].any()):
        at_fault = grid.take(columns=is_treated) if drop and not whole[is_treated].all() else grid
        found = describe_gaps(at_fault.values, at_fault.absent, grid.times, at_fault.units)
        raise InputError(f"{found} {_advice(grid, is_treated, start)}")
    where = name_cells(~np.isfinite(grid.values), grid.times, grid.units)
    warn(f"Dropped {(~whole).sum()} incomplete control(s): {where}.")
    return whole


def _runs_around(known: Array, row: int) -> tuple[Array, Array]:
    """For each unit, the first and last row of its unbroken run through `row`."""
    back = np.logical_and.accumulate(known[row::-1]).sum(axis=0)
    on = np.logical_and.accumulate(known[row:]).sum(axis=0)
    return row + 1 - back, row - 1 + on


def _advice(grid: Grid, is_treated: Array, start: int | None) -> str:
    known = np.isfinite(grid.values)
    row = int(known.sum(axis=1).argmax()) if start is None else start
    begins, ends = _runs_around(known, row)
    earliest = begins[is_treated].max(initial=0)
    latest = ends[is_treated].min(initial=len(known) - 1)
    last_begin = row if start is None else row - MIN_PRE_PERIODS
    if earliest > last_begin or latest < row:
        return (
            f"The treated need values at the start and in the {MIN_PRE_PERIODS} periods before it. "
            "Supply the values, or remove those periods for every unit."
        )
    begins, ends = np.maximum(begins[~is_treated], earliest), np.minimum(ends[~is_treated], latest)
    usable = (begins <= last_begin) & (ends >= row)
    if not usable.any():
        return "No control is complete around the start. Supply the values, or choose other data."
    firsts, i = np.unique(begins[usable], return_inverse=True)
    lasts, j = np.unique(ends[usable], return_inverse=True)
    counts = np.zeros((len(firsts), len(lasts)), int)
    np.add.at(counts, (i, j), 1)
    counts = counts.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[
        :, ::-1
    ]  # controls complete in each window
    lengths = lasts - firsts[:, None] + 1
    offers: dict[int, str] = {}
    scores = {
        "the most values": counts * lengths,
        "the most periods": lengths * (counts > 0),
        "the most controls": counts * len(known) + lengths,
    }
    for aim, score in scores.items():
        a, b = np.unravel_index(best := int(score.argmax()), score.shape)
        options = _window(grid, firsts[a], lasts[b]) | (
            {"drop_incomplete": True} if counts[a, b] < len(begins) else {}
        )
        offers.setdefault(
            best,
            f"For {aim} ({lengths[a, b]:,} periods, {counts[a, b]:,} of {len(begins):,} controls), "
            f"give {typed(**options)}.",
        )
    return f"Supply the values, or choose a complete sample. {' '.join(offers.values())}"


def _window(grid: Grid, first: int, last: int) -> dict[str, Any]:
    ends = {"first": first} if first else {}
    ends |= {"last": last} if last < len(grid.times) - 1 else {}
    texts = {name: time_text(grid.times[row]) for name, row in ends.items()}
    return {name: int(text) if text.isdigit() else text for name, text in texts.items()}
