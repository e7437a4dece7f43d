"""Draw an explorer's states in advance, so that the book can show them without a kernel.

The states form a tree with one level for each control, because one control's options can depend
on another's value. `book/static/explorer.js` reads that tree.
"""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import prod
from pathlib import Path
from typing import Any, Protocol

import ipywidgets as ipw
import numpy as np
from PIL import Image

from l2kit._utils.kernels import FRAMES_FOLDER_VARIABLE

MAX_FRAMES = 60  # the limit when `Explorer.in_book` does not specify the values
_SLIDERS = (ipw.SelectionSlider, ipw.IntSlider, ipw.FloatSlider, ipw.FloatLogSlider)


class Drawable(Protocol):
    """What exporting needs from an explorer."""

    controls: dict[str, Any]

    def _move(self, name: str, value: Any) -> None: ...
    def _stops_in_book(self, name: str) -> list[Any]: ...
    def _frame(self) -> tuple[Image.Image, str]: ...


def frames_folder() -> Path | None:
    """Return the folder in which `l2kit run` asks for frames to be saved, or None."""
    folder = os.environ.get(FRAMES_FOLDER_VARIABLE)
    return Path(folder) if folder else None


def options_of(control: Any) -> list[tuple[str, Any]]:
    """The label and value of each setting of a control. A text box has only its current one."""
    if hasattr(control, "options") and not isinstance(control, ipw.SelectMultiple):
        given = control.options
        pairs = given.items() if isinstance(given, Mapping) else given
        return [(str(o[0]), o[1]) if _is_pair(o) else (str(o), o) for o in pairs]
    if isinstance(control.value, bool):
        return [("No", False), ("Yes", True)]
    if isinstance(control.value, int | float) and hasattr(control, "max"):
        n_steps = min(round((control.max - control.min) / (control.step or 1)), 1000)
        values = control.min + (control.step or 1) * np.arange(n_steps + 1)
        if n_steps == 1000:
            values = np.linspace(control.min, control.max, 1001)
        values = control.base**values if hasattr(control, "base") else values
        others = [value for value in values.tolist() if not np.isclose(value, control.value)]
        return [(f"{value:.4g}", value) for value in sorted([*others, control.value])]
    return [(str(control.value), control.value)]


def _is_pair(option: Any) -> bool:
    return isinstance(option, tuple | list) and len(option) == 2


def thinned(values: Sequence[Any], size: int, current: Any) -> list[Any]:
    """Choose `size` evenly spaced values, with the current one in place of its nearest."""
    if size >= len(values):
        return list(values)
    chosen = np.linspace(0, len(values) - 1, size).round().astype(int)
    own = list(values).index(current)
    # Keep both ends of the range if possible, by replacing an interior value.
    inner = range(1, size - 1) if size > 2 and own not in chosen else range(size)
    chosen[min(inner, key=lambda i: abs(chosen[i] - own))] = own
    return [values[i] for i in sorted(chosen)]


def default_sizes(
    controls: Mapping[str, Any], named: Mapping[str, Sequence[Any]]
) -> dict[str, int]:
    """Choose how many values of each control to render, aiming for at most MAX_FRAMES frames.

    The controls in `named` keep all of their listed values.
    """
    sizes = {name: len(named.get(name) or options_of(c)) for name, c in controls.items()}
    while prod(sizes.values()) > MAX_FRAMES:
        free = [name for name in sizes if name not in named and sizes[name] > 1]
        # Leaving out a slider's stop loses less than leaving out a menu's entry.
        sliders = [n for n in free if isinstance(controls[n], _SLIDERS) and sizes[n] > 4]
        if not free:
            break
        sizes[max(sliders or free, key=sizes.__getitem__)] -= 1
    return sizes


def export(explorer: Drawable, root: Path) -> dict[str, Any]:
    """Write the frames to a new subfolder of `root`, and return their description."""
    folder = next(path for i in count() if not (path := root / str(i)).exists())
    folder.mkdir(parents=True)
    controls = explorer.controls
    start = {name: control.value for name, control in controls.items()}
    descriptions = [
        {"label": control.description or name, "slider": isinstance(control, _SLIDERS)}
        for name, control in controls.items()
    ]
    try:
        tree = _draw_all(explorer, list(start.items()), folder, count())
    finally:
        for name, value in start.items():
            explorer._move(name, value)  # noqa: SLF001
    return {"folder": f"{root.name}/{folder.name}", "controls": descriptions, "tree": tree}


def _draw_all(
    explorer: Drawable, remaining: list[tuple[str, Any]], folder: Path, numbers: Iterator[int]
) -> dict[str, Any]:
    if not remaining:
        picture, caption = explorer._frame()  # noqa: SLF001
        file, encoded = f"{next(numbers)}.webp", io.BytesIO()
        picture.save(encoded, "webp", lossless=True, method=1, quality=20)
        (folder / file).write_bytes(encoded.getvalue())
        return {"file": file, "caption": caption}
    name, control = remaining[0][0], explorer.controls[remaining[0][0]]
    start, stops = control.value, explorer._stops_in_book(name)  # noqa: SLF001
    labels = [label for label, value in options_of(control) if value in stops]
    node = {"label": control.description or name, "options": labels, "start": stops.index(start)}
    branches = []
    for value in stops:
        explorer._move(name, value)  # noqa: SLF001
        branches.append(_draw_all(explorer, remaining[1:], folder, numbers))
    explorer._move(name, start)  # noqa: SLF001
    return node | {"branches": branches}
