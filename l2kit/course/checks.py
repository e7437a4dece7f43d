"""Helpers for an assignment's data and tests."""

import ast
import hashlib
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import wraps
from importlib.util import find_spec
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from l2kit.errors import InputError

STUDENT_VARIABLE = "L2KIT_STUDENT"
ID_FILE_VARIABLE = "L2KIT_ID_FILE"


def student_seed(student_id: str) -> int:
    """Turn a student's id into the seed of their own data.

    Parameters
    ----------
    student_id : str
        The id. Letter case and spaces do not matter.

    Returns
    -------
    int
        The seed.
    """
    text = "".join(
        (str(student_id).strip() or os.environ.get(STUDENT_VARIABLE, "")).split()
    ).casefold()
    if not text:
        raise InputError(
            "Type your student id between the quotes of STUDENT_ID, and run that cell."
        )
    # Save the id, so that the grader can detect two students who use the same one.
    if record := os.environ.get(ID_FILE_VARIABLE):
        Path(record).write_text(text, encoding="utf-8")
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])


def own_work(function: Callable[..., Any], *banned: str) -> Callable[..., Any]:
    """Wrap a student's function so that it fails if it calls the library.

    Parameters
    ----------
    function : callable
        The student's function.
    *banned : str
        The modules that it may not call, directly or indirectly.

    Returns
    -------
    callable
        The wrapped function.
    """
    _require_modules(banned)
    prefixes = tuple(f"{module}." for module in banned)

    @wraps(function)
    def watched(*args: Any, **kwargs: Any) -> Any:
        used: list[str] = []

        def watch(frame: FrameType, event: str, _: Any) -> None:
            module = f"{frame.f_globals.get('__name__')}."
            if event == "call" and module.startswith(prefixes) and not _importing(frame):
                used.append(module[:-1])

        previous = sys.getprofile()
        sys.setprofile(watch)
        try:
            result = function(*args, **kwargs)
        finally:
            sys.setprofile(previous)
        if used:
            raise AssertionError(
                f"Write this yourself: your code calls {used[0]}, which does the task."
            )
        return result

    return watched


def own_numbers(names: Sequence[str], *banned: str) -> None:
    """Check that a student computed some variables without the library's help.

    The cells that set them are run again, in a copy of the notebook's namespace.

    Parameters
    ----------
    names : list of str
        The variables.
    *banned : str
        The modules that those cells may not call, directly or indirectly.

    Raises
    ------
    AssertionError
        If a banned module is called.
    """
    from IPython.core.getipython import get_ipython

    _require_modules(banned)
    namespace = get_ipython().user_ns  # type: ignore[union-attr]
    for source in namespace["In"][:-1]:
        with suppress(SyntaxError):
            if set(names) & set(assigned_names(ast.parse(source))):
                own_work(_rerun, *banned)(source, dict(namespace))


def _require_modules(names: Sequence[str]) -> None:
    """Raise an error if a banned module does not exist, since every answer would then pass."""
    for name in names:
        try:
            exists = name in sys.modules or find_spec(name) is not None
        except (ImportError, ValueError, AttributeError, TypeError):
            exists = False
        if not exists:
            raise InputError(
                f"This check bans the module {name!r}, which does not exist. The assignment's "
                "author must name an installed module, such as 'l2kit.solver'."
            )


def _rerun(source: str, namespace: dict[str, Any]) -> None:
    with suppress(Exception):  # Its errors were reported the first time.
        exec(compile(source, "<cell>", "exec").replace(co_name="cell"), namespace)


def assigned_names(code: ast.Module) -> list[str]:
    """The variables that a cell sets, outside its functions."""
    names, nodes = [], list[ast.AST](code.body)
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
            parts = [n for n in ast.walk(node) if isinstance(n, ast.Name)]
            names += [n.id for n in parts if isinstance(n.ctx, ast.Store)]
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef):
            nodes += ast.iter_child_nodes(node)
    return list(dict.fromkeys(names))


def print_numbers(namespace: Mapping[str, Any], names: Sequence[str]) -> None:
    for name in names:
        with suppress(Exception):
            if np.ndim(value := namespace[name]) == 0 and not isinstance(value, str):
                print(f"{name} = {float(value):.4g}")


def _importing(frame: FrameType | None) -> bool:
    """Return whether the call was made while importing a module, which is allowed."""
    while frame is not None and frame.f_code.co_name != "watched":
        if frame.f_code.co_name == "<module>":
            return True
        frame = frame.f_back
    return False


def check_close(
    got: Any,
    expected: Any,
    hint: str,
    *,
    tolerance: float = 1e-6,
    mistakes: Mapping[str, Any] | None = None,
) -> None:
    """Check a student's answer against the expected one, in a test cell.

    Parameters
    ----------
    got : array_like
        The student's answer.
    expected : array_like
        The right answer.
    hint : str
        What to tell a student whose answer is wrong.
    tolerance : float, default 1e-06
        The error allowed, as a share of the largest entry of `expected`.
    mistakes : dict, optional
        Maps a more specific hint to the wrong answer that earns it.

    Raises
    ------
    AssertionError
        If the answer is wrong.
    """
    try:
        value = np.squeeze(np.asarray(got, dtype=float))
    except (TypeError, ValueError):
        value = None
    if value is None or got is None:
        raise AssertionError(f"Expected numbers, not {type(got).__name__}. {hint}")

    def equals(other: Any) -> bool:
        target = np.squeeze(np.asarray(other, dtype=float))
        allowed = tolerance * (np.abs(target).max() or 1.0)
        return value.shape == target.shape and bool((np.abs(value - target) <= allowed).all())

    if equals(expected):
        return
    if value.shape != np.squeeze(expected).shape:
        raise AssertionError(f"Expected shape {np.shape(expected)}, not {np.shape(got)}. {hint}")
    raise AssertionError(
        next((text for text, wrong in (mistakes or {}).items() if equals(wrong)), hint)
    )
