"""The arrays that a panel hands down to the estimators and the tests."""

from dataclasses import dataclass
from typing import Any

from l2kit._arrays import Array
from l2kit.errors import InputError


@dataclass(frozen=True, eq=False)
class Sample:
    """The controls X (T × N), the treated Y (T × M), and masks of the pre and post rows.

    The units' names serve messages only.
    """

    X: Array
    Y: Array
    pre: Array
    post: Array
    controls: list[Any]
    treated: list[Any]

    @property
    def n_pre(self) -> int:
        return int(self.pre.sum())

    @property
    def n_post(self) -> int:
        return int(self.post.sum())

    def require_treated(self) -> None:
        if not self.treated:
            raise InputError(
                "No unit is treated. Name treated and start (--treated, --start), or a 0/1 column "
                "as treatment; for a panel in hand, use panel.assign(treated=..., start=...)."
            )
