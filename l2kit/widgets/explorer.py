"""The base class of the widgets, which shows controls above a figure and its caption."""

import base64
import io
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw
from PIL import Image

from l2kit._utils.kernels import FRAMES_MIME_TYPE
from l2kit.errors import InputError, SolverError, listing, require_choice
from l2kit.tables import text_html
from l2kit.widgets import frames
from l2kit.widgets.canvas import Canvas


def _look(width: str) -> dict[str, Any]:
    return {
        "style": {"description_width": "initial"},
        "layout": ipw.Layout(width=width, margin="2px 18px 2px 0"),
    }


def slider(
    label: str,
    values: Sequence[Any],
    value: Any = None,
    text: Callable[[Any], str] = "{:.3g}".format,
) -> ipw.SelectionSlider:
    """Make a slider for an `Explorer`, which stops only at the given values.

    Parameters
    ----------
    label : str
        The text beside the slider.
    values : sequence
        The values.
    value : object, optional
        The value to start at.
    text : callable, optional
        Turns a value into the text that the slider shows.

    Returns
    -------
    ipywidgets.SelectionSlider
        The slider.
    """
    options = [(text(option), option) for option in values]
    start = values[0] if value is None else value
    return ipw.SelectionSlider(options=options, value=start, description=label, **_look("370px"))


def choice(label: str, options: Sequence[Any]) -> ipw.Dropdown:
    """Make a drop-down menu for an `Explorer`.

    Parameters
    ----------
    label : str
        The text beside the menu.
    options : sequence
        The values, or pairs of a text and a value. The first is selected.

    Returns
    -------
    ipywidgets.Dropdown
        The menu.
    """
    return ipw.Dropdown(options=list(options), description=label, **_look("auto"))


class Explorer(ipw.VBox):
    """A figure that is redrawn as its controls move.

    In the book, the controls switch between pictures that were drawn in advance. Anywhere else
    without a kernel, such as GitHub, the current picture is shown.

    Parameters
    ----------
    draw : callable
        ``draw(axes, **values)`` plots the controls' current values, and may return a caption.
    controls : dict
        Maps each keyword of `draw` to a widget, such as one from `slider` or `choice`.
    ncols : int, default 2
        The number of axes, side by side.
    size : (float, float), default (9.6, 3.7)
        The figure's width and height in inches.

    Attributes
    ----------
    controls : dict
        The widgets, by name.
    caption : str
        The caption now showing.
    """

    def __init__(
        self,
        draw: Callable[..., str | None],
        controls: dict[str, Any],
        *,
        ncols: int = 2,
        size: tuple[float, float] = (9.6, 3.7),
    ) -> None:
        self.controls = controls
        self._named_stops: dict[str, list[Any]] = {}
        self._draw, self._canvas, self._held = draw, Canvas(ncols, size), False
        self._image = ipw.Image(
            format="png", layout=ipw.Layout(width="100%", max_width=f"{100 * size[0]:.0f}px")
        )
        self._caption = ipw.HTML(layout=ipw.Layout(min_height="2.4em"))
        self.caption = ""
        row = ipw.HBox(list(controls.values()), layout=ipw.Layout(flex_flow="row wrap"))
        super().__init__([row, self._image, self._caption])
        self._redraw()
        for control in controls.values():
            control.observe(self._on_change, "value")

    @property
    def png(self) -> bytes:
        """The picture now showing, as PNG bytes."""
        return bytes(self._image.value)

    def update(self, **values: Any) -> None:
        """Move controls from code, and redraw once.

        An error in the drawing function is raised here, whereas a widget would only display it.

        Parameters
        ----------
        **values
            The new value of each control, by its name in `controls`.
        """
        with self._holding():
            for name, value in values.items():
                require_choice("control", name, self.controls)
                self.controls[name].value = value
        self._redraw()

    def in_book(self, **stops: Sequence[Any]) -> "Explorer":
        """Name the values of the controls that the book must offer.

        The book has no kernel, so each state is drawn in advance. Controls that are not named here
        are thinned evenly, to about 60 states in all. JupyterLab always offers every value.

        Parameters
        ----------
        **stops : sequence
            For each control, by its name in `controls`, the values to offer. Its current value is
            always offered too.

        Returns
        -------
        Explorer
            This explorer, so that the call can end a cell.
        """
        for name, values in stops.items():
            require_choice("control", name, self.controls)
            offered = [value for _, value in frames.options_of(self.controls[name])]
            if unknown := [v for v in values if not any(_is_same(v, o) for o in offered)]:
                raise InputError(
                    f"The control {name!r} has no value {listing(unknown)}. Choose from "
                    f"{listing(offered, 12)}."
                )
            wanted = [*values, self.controls[name].value]
            self._named_stops[name] = [o for o in offered if any(_is_same(v, o) for v in wanted)]
        return self

    def _stops_in_book(self, name: str) -> list[Any]:
        """The values that the book offers for a control, given the controls before it."""
        if name in self._named_stops:
            return self._named_stops[name]
        control, size = self.controls[name], frames.default_sizes(self.controls, self._named_stops)
        values = [value for _, value in frames.options_of(control)]
        return frames.thinned(values, size[name], control.value)

    def _move(self, name: str, value: Any) -> None:
        """Set one control without drawing."""
        with self._holding():
            self.controls[name].value = value
        self._follow_controls()

    def _follow_controls(self) -> None:
        """Update any control whose options depend on another's value."""

    def _frame(self) -> tuple[Image.Image, str]:
        """Return the image and caption for the book. If fitting fails, the caption says why."""
        try:
            return self._paint()
        except (InputError, SolverError) as reason:
            return self._canvas.paint(lambda _: None)[0], f"There is no picture. {reason}"

    def _paint(self) -> tuple[Image.Image, str]:
        values = {name: control.value for name, control in self.controls.items()}
        picture, caption = self._canvas.paint(lambda axes: self._draw(axes, **values))
        return picture, caption or ""

    @contextmanager
    def _holding(self) -> Iterator[None]:
        held, self._held = self._held, True
        try:
            yield
        finally:
            self._held = held

    def _redraw(self) -> None:
        self._follow_controls()
        picture, caption = self._paint()
        png = io.BytesIO()
        picture.save(png, "png", compress_level=1)
        self._image.value = png.getvalue()
        self._say(caption)

    def _say(self, caption: str) -> None:
        self.caption = caption
        self._caption.value = f'<div style="line-height:1.4">{text_html(caption, "span")}</div>'

    def _on_change(self, _: Any) -> None:
        if self._held:
            return
        try:
            self._redraw()
        except Exception as error:
            # Jupyter would hide this in its log, and leave a stale picture looking current.
            self._say(f"The picture was not updated. {error}")
            if not isinstance(error, InputError | SolverError):
                raise

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"image/png": base64.b64encode(self.png).decode(), "text/plain": self.caption}
        bundle = super()._repr_mimebundle_(**options) | still
        if folder := frames.frames_folder():
            bundle[FRAMES_MIME_TYPE] = frames.export(self, folder)
            self._say(still["text/plain"])
        return bundle


def _is_same(given: Any, offered: Any) -> bool:
    if isinstance(given, int | float) and isinstance(offered, int | float):
        return math.isclose(given, offered, rel_tol=1e-9, abs_tol=1e-12)
    return bool(given == offered)
