"""A student's own copy of the course, and JupyterLab on it."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from l2kit._utils.files import copy_new
from l2kit.course.release import student_files
from l2kit.errors import InputError, listing
from l2kit.replication.notebooks import shipped

# Jupyter drops a message over 10 MiB without a word. The upload form takes files of 100 MB.
MESSAGE_BYTES = 128 * 2**20


def copy_course(folder: Path) -> list[str]:
    """Copy what is not there yet, and return what the user should know."""
    files = {path.name: path.read_bytes() for path in shipped()}
    messages = [f"The lessons are in {folder}."]
    try:
        files |= {f"assignments/{name}": content for name, content in student_files().items()}
    except InputError as reason:
        messages.append(f"The assignments were not copied. {reason}")
    if kept := copy_new(files, folder):
        messages.append(
            f"Kept your {listing(kept)}. For a fresh copy, rename yours and run this again."
        )
    return messages


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """Run JupyterLab on the index until the user stops it."""
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--LabApp.default_url=/lab/tree/index.ipynb",
        *options,
    ]
    if not any("tornado_settings" in option for option in options):
        # As key=value, the number would arrive as text.
        command.append(
            f"--ServerApp.tornado_settings={{'websocket_max_message_size': {MESSAGE_BYTES}}}"
        )
    # This environment's "python3" kernel must win over one installed for the user.
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    if os.name == "posix":  # Taking this process's place lets Ctrl-C reach JupyterLab alone.
        os.chdir(folder)
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, cwd=folder, env=environment)
