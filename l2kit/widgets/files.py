"""A file chooser that notices when a chosen file is too large to arrive."""

from collections.abc import Callable
from typing import Any

import ipywidgets as ipw
from traitlets import List

from l2kit.errors import InputError

MAX_BYTES = 100 * 10**6
_INSTEAD = "Or put it beside this notebook, and give its name as `file` in the first cell."


class _ChosenFileInfo(ipw.Valid):
    """The browser copies a chosen file's name and size here, in a small message of their own."""

    chosen: Any = List().tag(sync=True)


class Chooser:
    """`on_change` is called when a file is chosen, and again when it has arrived."""

    def __init__(self, say: Callable[[str], None], on_change: Callable[[], None]) -> None:
        self._say, self._on_change, self._awaited, self._size = say, on_change, "", 0
        self.button = ipw.FileUpload(description="Choose file")
        self.file_info = _ChosenFileInfo(layout={"display": "none"})
        self._link = ipw.jsdlink((self.button, "value"), (self.file_info, "chosen"))
        self.file_info.observe(self._announced, "chosen")
        self.button.observe(self._arrived, "value")

    def _announced(self, _: Any) -> None:
        for file in self.file_info.chosen:
            # The last file must not stand in for one that is lost on the way.
            self.button.value, self._awaited = (), file["name"]
            self._size = file["size"]
            self._say(self._refusal() if self._size > MAX_BYTES else f"Receiving {self._awaited}…")
            self._on_change()

    def _arrived(self, _: Any) -> None:
        for file in self.button.value:
            self._awaited, self._size = file["name"], file["size"]
            ready = f"{self._awaited} ({self._size / 1e6:.1f} MB) is ready."
            self._say(self._refusal() if self._size > MAX_BYTES else ready)
            self._on_change()

    def _refusal(self) -> str:
        about = f"{self._awaited} has {self._size / 1e6:.0f} MB"
        if self._size > MAX_BYTES:
            return f"{about}, and the limit here is {MAX_BYTES / 1e6:.0f} MB. Zip it. {_INSTEAD}"
        return (
            f"{about}, and has not arrived. If it never does, this Jupyter takes at most 10 MB: "
            f"zip the file, or start Jupyter with `l2kit lab`. {_INSTEAD}"
        )

    def file(self) -> tuple[str, Any]:
        """The name and the content."""
        if not self._awaited:
            raise InputError("Choose a file first.")
        if not self.button.value or self._size > MAX_BYTES:
            raise InputError(self._refusal())
        return self._awaited, self.button.value[0]["content"]
