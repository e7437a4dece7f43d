"""A figure that is redrawn quickly, by keeping its axes and repainting only the data."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from l2kit.plots.style import style


def _data_artists(ax: Axes) -> list[Any]:
    legend = [ax.get_legend()] if ax.get_legend() else []
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *legend]


def _frame(ax: Any) -> tuple[Any, ...]:
    """Collect the settings that decide how the axes look without data, to detect a change."""
    places = [list(axis.get_majorticklocs()) for axis in (ax.xaxis, ax.yaxis)]
    ticks = (
        places,
        ax.xaxis.major.formatter.format_ticks(places[0]),
        ax.yaxis.major.formatter.format_ticks(places[1]),
    )
    titles = [ax.get_title(side) for side in ("left", "center")]
    # Round the limits, so that rounding noise from autoscaling does not trigger a full redraw.
    limits = [f"{limit:.10g}" for limit in (*ax.get_xlim(), *ax.get_ylim())]
    return limits, ax.get_xlabel(), ax.get_ylabel(), titles, ticks


class Canvas:
    """A figure that pyplot does not manage, so that Jupyter does not display or retain it."""

    def __init__(self, ncols: int, size: tuple[float, float]) -> None:
        with style():
            self.figure = Figure(figsize=size, dpi=100)
            self.figure.set_layout_engine("none")
            self.axes = list(self.figure.subplots(1, ncols, squeeze=False)[0])
        self._agg = FigureCanvasAgg(self.figure)
        self._frames: Any = None
        self._background: Any = None

    def reset(self) -> None:
        """Clear the scales, ticks and margins, before drawing a different kind of plot."""
        with style():
            for ax in self.axes:
                ax.clear()
        self._frames = None

    def paint(self, draw: Callable[[list[Axes]], Any]) -> tuple[Image.Image, Any]:
        """Remove the old data and call `draw`. Return the image, and the result of `draw`."""
        with style():
            for ax in self.axes:
                for artist in _data_artists(ax):
                    artist.remove()
                ax.containers.clear()
                ax.set_prop_cycle(None)
                ax.relim()
                ax.autoscale()
            result = draw(self.axes)
            if self._frames is None:
                # Set generous margins once, so that the axes do not move between redraws.
                self.figure.tight_layout(pad=1.3)
            self._render()
        return Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB"), result

    def _render(self) -> None:
        artists = [artist for ax in self.axes for artist in _data_artists(ax)]
        frames = [_frame(ax) for ax in self.axes]
        if frames == self._frames:
            self._agg.restore_region(self._background)
        else:
            for artist in artists:
                artist.set_animated(True)
            self._agg.draw()
            self._frames, self._background = frames, self._agg.copy_from_bbox(self.figure.bbox)
        for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
            self.figure.draw_artist(artist)
