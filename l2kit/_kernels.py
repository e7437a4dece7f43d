"""A Jupyter kernel that is certain to be this Python."""

import os
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager, KernelManager

_ENVIRONMENT = {
    "L2KIT_PROGRESS": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # Otherwise ipykernel 6 prints a warning about a debugger that is not in use.
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
}


class OwnKernelManager(KernelManager):
    """Ignores the notebook's kernel name: even "python3" may belong to another environment."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if os.name == "posix":  # Kernels started side by side can race for a TCP port.
            folder = tempfile.gettempdir()
            short = folder if len(folder) < 70 else "/tmp"  # a socket's path has a length limit
            self.transport, self.ip = "ipc", str(Path(short) / f"l2kit-{uuid.uuid4().hex[:12]}")

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--log-level=CRITICAL")  # A kernel logs its own shutdown as an error.
        return KernelSpec(argv=command, language="python", display_name="l2kit", env=_ENVIRONMENT)


class OwnAsyncKernelManager(OwnKernelManager, AsyncKernelManager):
    """The same, for papermill."""
