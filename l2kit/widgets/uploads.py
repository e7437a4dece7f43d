"""A form that takes a file from the browser, for Binder."""

import base64
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from l2kit._utils.options import options_as_form_fields, read_conditions, without_flags
from l2kit.errors import InputError, SolverError
from l2kit.fitting import Fit, fit
from l2kit.panel.transforms import MEANINGS
from l2kit.readers import read_panel
from l2kit.readers.layouts import LAYOUTS
from l2kit.tables import table_csv, text_html
from l2kit.widgets.files import Chooser
from l2kit.widgets.fits import explore

# Each field's hint says what to type. An example there would look like a default.
_MAIN = {"treated": "type the treated unit", "start": "type its first treated period"}
_MORE = {
    "pre_end": "last period before a rollout",
    "first": "first period to keep",
    "last": "last period to keep",
    "where": "column=value; column=value",
    "exclude": "units to leave out; with ; between",
    "missing": "codes for a gap; with ; between",
    "unit": "name of the units' column",
    "time": "name of the periods' column",
    "value": "name of the outcome's column",
    "treatment": "name of a 0/1 column",
    "adoption": "name of a column of adoption dates",
    "time_format": "strptime codes, if asked for",
    "encoding": "code page, if asked for",
    "sheet": "name of the sheet",
}
_MENUS = {"transform": ("none", MEANINGS), "layout": ("infer", LAYOUTS), "decimal": ("infer", ".,")}


class Upload(ipw.VBox):
    """After a successful fit, `fit` holds it for use in the cells that follow."""

    def __init__(self, on_fit: Callable[[Fit | None], None] | None = None) -> None:
        self._on_fit = on_fit
        self.fit: Fit | None = None
        self._chooser = Chooser(self._say)
        look = {"style": {"description_width": "6.5em"}, "layout": {"width": "24em"}}
        self._fields: dict[str, Any] = {
            name: ipw.Text(description=name, placeholder=hint, **look)
            for name, hint in (_MAIN | _MORE).items()
        } | {
            name: ipw.Dropdown(
                description=name, options=[(unset, ""), *zip(menu, menu, strict=True)], **look
            )
            for name, (unset, menu) in _MENUS.items()
        }
        self._ticks = {
            name: ipw.Checkbox(description=name) for name in ("drop_incomplete", "skip_gaps")
        }
        self._button = ipw.Button(description="Fit", button_style="primary")
        self._status, self._results = ipw.HTML(), ipw.VBox()
        self._button.on_click(self._run)
        wrap = ipw.Layout(flex_flow="row wrap")
        main = ipw.HBox(
            [self._chooser.button, *(self._fields[name] for name in _MAIN), self._button],
            layout=wrap,
        )
        more = ipw.HBox(
            [*(self._fields[name] for name in _MORE | _MENUS), *self._ticks.values()], layout=wrap
        )
        super().__init__(
            [
                main,
                ipw.Accordion([more], titles=["More options"]),
                self._status,
                self._results,
                self._chooser.file_info,
            ]
        )

    def _say(self, *messages: str) -> None:
        self._status.value = "".join(text_html(without_flags(text)) for text in messages)

    def _run(self, _: Any = None) -> None:
        self.fit, self._results.children = None, ()
        if self._on_fit is not None:
            self._on_fit(None)
        self._say("Fitting…")
        try:
            name, upload = self._chooser.file()
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                result = self._read_and_fit(name, upload)
            explorer = () if self._on_fit else (explore(result),)
        except (InputError, SolverError) as error:
            self._say(str(error))
            return
        self.fit = result
        self._say(*(f"Warning: {warning.message}" for warning in caught))
        content = base64.b64encode(table_csv(result.table()).encode()).decode()
        link = f'<a download="effects.csv" href="data:text/csv;base64,{content}">Download CSV</a>'
        shown = (
            text_html(f"The report below is for {name}. ", "span")
            if self._on_fit
            else text_html(f"This result is for {name}.") + result._repr_html_()
        )
        summary = f'<div class="jp-RenderedHTMLCommon">{shown}{link}</div>'
        self._results.children = (ipw.HTML(summary), *explorer)
        if self._on_fit is not None:
            self._on_fit(result)

    def _options(self) -> dict[str, Any]:
        options: dict[str, Any] = {
            name: field.value.strip() or None for name, field in self._fields.items()
        }
        for name in ("where", "exclude", "missing"):
            if options[name] is not None:
                options[name] = [part.strip() for part in options[name].split(";") if part.strip()]
        try:
            options["where"] = read_conditions(options["where"] or [])
        except ValueError as error:
            raise InputError(str(error)) from None
        return options | {name: tick.value for name, tick in self._ticks.items()}

    def _read_and_fit(self, name: str, content: Any) -> Fit:
        with tempfile.TemporaryDirectory() as folder, options_as_form_fields():
            path = Path(folder) / re.sub(r"[^\w. -]|^\.+", "_", name)[-60:]
            path.write_bytes(content)
            return fit(read_panel(path, **self._options()), progress=False)


def upload(on_fit: Callable[[Fit | None], None] | None = None) -> Upload:
    """Show a form to upload a file, say who is treated, and fit it.

    Parameters
    ----------
    on_fit : callable, optional
        Shows the result in place of `explore`. It is called with None when a fit begins, and then
        with the fit.

    Returns
    -------
    ipywidgets.VBox
        The form. After a fit, its attribute ``fit`` holds the result.
    """
    return Upload(on_fit)
