"""A form that takes a file from the browser, for Binder."""

import base64
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from l2kit.errors import InputError, SolverError
from l2kit.fitting import Fit, fit
from l2kit.readers import read_panel
from l2kit.tables import table_csv, text_html
from l2kit.widgets.fits import explore

_MAIN = {"treated": "California", "start": "1989"}
_MORE = {
    "pre_end": "last period before a rollout",
    "unit": "column",
    "time": "column",
    "value": "column",
    "treatment": "0/1 column",
    "layout": "long, time-down or time-across",
    "time_format": "%d/%m/%Y",
    "decimal": ". or ,",
    "encoding": "cp1251",
    "sheet": "name",
}


class Upload(ipw.VBox):
    """After a successful fit, `fit` holds it for use in the cells that follow."""

    def __init__(self, on_fit: Callable[[Fit | None], None] | None = None) -> None:
        self._on_fit = on_fit
        self.fit: Fit | None = None
        self._file = ipw.FileUpload(description="Choose file")
        self._fields: dict[str, Any] = {
            name: ipw.Text(description=name, placeholder=hint)
            for name, hint in (_MAIN | _MORE).items()
        }
        self._drop = ipw.Checkbox(description="drop_incomplete")
        self._button = ipw.Button(description="Fit", button_style="primary")
        self._status, self._results = ipw.HTML(), ipw.VBox()
        self._button.on_click(self._run)
        self._file.observe(
            lambda _: self._say(*(file["name"] for file in self._file.value)), "value"
        )
        wrap = ipw.Layout(flex_flow="row wrap")
        main = ipw.HBox(
            [self._file, *(self._fields[name] for name in _MAIN), self._button], layout=wrap
        )
        more = ipw.HBox([*(self._fields[name] for name in _MORE), self._drop], layout=wrap)
        super().__init__(
            [main, ipw.Accordion([more], titles=["More options"]), self._status, self._results]
        )

    def _say(self, *messages: str) -> None:
        self._status.value = "".join(map(text_html, messages))

    def _run(self, _: Any = None) -> None:
        self.fit, self._results.children = None, ()
        if self._on_fit is not None:
            self._on_fit(None)
        if not self._file.value:
            self._say("Choose a file first.")
            return
        self._say("Fitting…")
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                result = self._read_and_fit()
            explorer = () if self._on_fit else (explore(result),)
        except (InputError, SolverError) as error:
            self._say(str(error))
            return
        self.fit = result
        self._say(*(f"Warning: {warning.message}" for warning in caught))
        content = base64.b64encode(table_csv(result.table()).encode()).decode()
        link = f'<a download="effects.csv" href="data:text/csv;base64,{content}">Download CSV</a>'
        shown = (
            text_html("The report below is for this fit. ", "span")
            if self._on_fit
            else result._repr_html_()
        )
        summary = f'<div class="jp-RenderedHTMLCommon">{shown}{link}</div>'
        self._results.children = (ipw.HTML(summary), *explorer)
        if self._on_fit is not None:
            self._on_fit(result)

    def _read_and_fit(self) -> Fit:
        options = {name: field.value.strip() or None for name, field in self._fields.items()}
        upload = self._file.value[0]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"upload{Path(upload['name']).suffix}"
            path.write_bytes(upload["content"])
            return fit(
                read_panel(path, drop_incomplete=self._drop.value, **options), progress=False
            )


def upload(on_fit: Callable[[Fit | None], None] | None = None) -> Upload:
    """A form to upload a panel, name the treated unit and the start, and explore the fit.

    `on_fit` shows the fit instead. It gets None when a fit begins, and then the fit.
    """
    return Upload(on_fit)
