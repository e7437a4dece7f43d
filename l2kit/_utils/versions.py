"""Report the versions of Python and of the packages that numerical results depend on."""

import platform
from functools import cache
from importlib.metadata import version

_PACKAGES = ("l2kit", "numpy", "scipy", "numba", "pandas", "xarray", "scikit-learn", "cvxpy")


@cache
def versions() -> dict[str, str]:
    found = {f"{name.replace('-', '_')}_version": version(name) for name in _PACKAGES}
    return found | {"python_version": platform.python_version()}
