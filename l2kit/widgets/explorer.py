"""The frame of every widget: controls above one picture and its caption."""

import base64
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw

from l2kit.errors import InputError, SolverError, require_choice
from l2kit.tables import text_html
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
    """A slider over given values, whose results can therefore be computed in advance."""
    options = [(text(option), option) for option in values]
    start = values[0] if value is None else value
    return ipw.SelectionSlider(options=options, value=start, description=label, **_look("370px"))


def choice(label: str, options: Sequence[Any]) -> ipw.Dropdown:
    return ipw.Dropdown(options=list(options), description=label, **_look("auto"))


class Explorer(ipw.VBox):
    """A live figure. `draw(axes, **values)` plots the controls' values and returns a caption.

    Where widgets cannot run (exported HTML, GitHub), the current picture shows instead.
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
        """The picture now showing."""
        return bytes(self._image.value)

    def update(self, **values: Any) -> None:
        """Move controls from code and redraw once. Unlike a drag, this lets errors through."""
        with self._holding():
            for name, value in values.items():
                require_choice("control", name, self.controls)
                self.controls[name].value = value
        self._redraw()

    @contextmanager
    def _holding(self) -> Iterator[None]:
        held, self._held = self._held, True
        try:
            yield
        finally:
            self._held = held

    def _redraw(self) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        self._image.value, caption = self._canvas.paint(lambda axes: self._draw(axes, **values))
        self._say(caption or "")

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
        return super()._repr_mimebundle_(**options) | still
