"""Jupyter kernel managers that always start the current Python interpreter."""

import os
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager, KernelManager

# This environment variable names the folder in which the interactive widgets save their
# pre-rendered images (frames) for the book.
FRAMES_FOLDER_VARIABLE = "L2KIT_FRAMES_FOLDER"
FRAMES_MIME_TYPE = "application/vnd.l2kit.frames+json"
_ENVIRONMENT = {
    "L2KIT_PROGRESS": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # Otherwise ipykernel 6 prints a warning about a debugger that is not in use.
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
}


class OwnKernelManager(KernelManager):
    """Start the current interpreter, ignoring the kernel name, which may refer to another one."""

    frames_folder = ""
    arguments: tuple[str, ...] = ()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Use Unix sockets, because kernels that start at the same time can race for a TCP port.
        if os.name == "posix":
            folder = tempfile.gettempdir()
            short = folder if len(folder) < 70 else "/tmp"  # a socket's path has a length limit
            self.transport, self.ip = "ipc", str(Path(short) / f"l2kit-{uuid.uuid4().hex[:12]}")

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            *self.arguments,
        ]
        command.append("--log-level=CRITICAL")  # A kernel logs its own shutdown as an error.
        # jupyter_client would read a dollar sign in a path as the start of a variable.
        environment = _ENVIRONMENT | {FRAMES_FOLDER_VARIABLE: self.frames_folder.replace("$", "$$")}
        return KernelSpec(argv=command, language="python", display_name="l2kit", env=environment)


class OwnAsyncKernelManager(OwnKernelManager, AsyncKernelManager):
    """The asynchronous version of `OwnKernelManager`, which papermill requires."""

    # At Python's default threshold, collecting garbage takes a fifth of the time spent on imports.
    arguments = ("--InteractiveShellApp.exec_lines=__import__('gc').set_threshold(20_000)",)


def drawing_frames(folder: Path) -> type[OwnAsyncKernelManager]:
    """Return a kernel manager class whose kernels save the widgets' frames in `folder`."""

    class Drawing(OwnAsyncKernelManager):
        frames_folder = str(folder)

    return Drawing
