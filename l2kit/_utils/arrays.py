"""The array type used throughout, and its conversion from user input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from l2kit.errors import InputError

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)


def finite_array(name: str, values: ArrayLike, dimensions: tuple[int, ...]) -> Array:
    """`values` as finite floats with one of the given numbers of dimensions."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no order")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers only ({error}).") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must have {wanted} dimension(s); its shape is {array.shape}.")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(
            f"{name} has a missing or infinite value at position {where}. Correct or remove it."
        )
    return array


def order_by_values(X: Array) -> Array:
    """Order columns by their values, so that results do not depend on the units' names."""
    return np.argsort(X[0]) if len(np.unique(X[0])) == X.shape[1] else np.lexsort(X[::-1])
