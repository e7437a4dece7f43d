"""Hash the code and values that a function or an estimator depends on, for use as a cache key."""

import dis
import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache, cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib

from l2kit._utils.versions import versions
from l2kit.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES: list[Any] = [
    _PACKAGE,
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
]


@cache
def _own_source() -> str:
    """Hash the source of every l2kit module, since a simulated function may call any of them."""
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(_PACKAGE).as_posix() for file in _PACKAGE.rglob("*.py")):
        if (file := _PACKAGE / name).is_file():  # An editor's lock file can be a broken link.
            digest.update(name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def fingerprint(*things: Any) -> str:
    """Hash functions or other objects, including their code and the values that they read.

    Installed libraries are hashed by name and version only. Changes to files that a function opens
    are not detected.
    """
    parts = _parts((_own_source(), versions(), things), {})
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


@cache
def _installed_file(file: str) -> bool:
    return any(Path(file).resolve().is_relative_to(Path(root).resolve()) for root in _LIBRARIES)


def _is_library(module: str | None) -> bool:
    top = (module or "__main__").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    return top != "__main__" and (_installed_file(file) if file else top in sys.stdlib_module_names)


def _library_version(module: str) -> str:
    return str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", ""))


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[str]:
    if thing is None or isinstance(thing, str | bytes | int | float | complex):
        yield repr(thing)
    elif id(thing) in seen:
        yield f"again {list(seen).index(id(thing))}"
    else:
        seen[id(thing)] = thing
        yield f"<{type(thing).__qualname__}"
        for part in _contents(thing):
            yield from _parts(part, seen)
        yield ">"
        # Whether two equal values are the same object can vary between runs. So only functions,
        # classes and modules are remembered by identity, and other values are hashed each time.
        if not isinstance(thing, FunctionType | type | ModuleType):
            del seen[id(thing)]


def _contents(thing: Any) -> list[Any]:
    if isinstance(thing, tuple | list):
        return list(thing)
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, ModuleType):
        if _is_library(thing.__name__):
            return [thing.__name__, _library_version(thing.__name__)]
        return [item for item in vars(thing).items() if not item[0].startswith("__")]
    if isinstance(thing, FunctionType | type):
        return _definition(thing)
    if isinstance(thing, cached_property):
        return [thing.func]
    if inspect.isfunction(getattr(thing, "__wrapped__", None)):  # a cache, or a compiled function
        return [thing.__wrapped__]
    # A pickle stores only the name of a class or a function, and not its code, so recurse into any
    # object that may contain one.
    holds_code = hasattr(thing, "get_params") or is_dataclass(thing)
    if hasattr(thing, "__dict__") and (holds_code or not _is_library(type(thing).__module__)):
        return [type(thing), vars(thing)]
    try:
        return [joblib.hash(thing)]
    except Exception as error:
        raise InputError(
            f"The results cannot be cached safely: the estimator uses a {type(thing).__name__}, "
            "whose state cannot be recorded. Remove it, or pass cache=None."
        ) from error


def _definition(thing: Any) -> list[Any]:
    name = [thing.__module__, thing.__qualname__]
    if _is_library(thing.__module__):
        return [*name, _library_version(thing.__module__)]
    if isinstance(thing, type):
        members = [
            (key, value)
            for key, value in vars(thing).items()
            if inspect.isfunction(value)
            or not (key.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(value))
        ]
        return [*name, thing.__bases__, members]
    names, imports = _names_used(thing.__code__)
    reads = {name: thing.__globals__[name] for name in sorted(names) if name in thing.__globals__}
    closure = [cell.cell_contents for cell in thing.__closure__ or ()]
    modules = [import_module(m) for m in sorted(imports) if m and find_spec(m.partition(".")[0])]
    return [
        *name,
        thing.__code__,
        thing.__defaults__,
        thing.__kwdefaults__,
        closure,
        reads,
        modules,
    ]


def _names_used(code: CodeType) -> tuple[set[str], set[str]]:
    """Return the names of the globals that `code` reads and of the modules that it imports."""
    steps = list(dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    imports = {step.argval for step in steps if step.opname == "IMPORT_NAME"}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            inner_names, inner_imports = _names_used(inner)
            names, imports = names | inner_names, imports | inner_imports
    return names, imports
