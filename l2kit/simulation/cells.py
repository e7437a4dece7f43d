"""Batches of replications of one design, which are the unit of work and of caching."""

import warnings
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array, finite_array
from l2kit._utils.files import atomic_write
from l2kit._utils.parallel import single_threaded
from l2kit.errors import GridEdgeWarning, InputError
from l2kit.simulation.designs import Design, Draw

FORMAT_VERSION = 1
Measure = Callable[[Draw], Mapping[str, Any]]
Results = dict[str, Array]


@dataclass(frozen=True)
class ReplicationBatch:
    design: Design
    seed: int
    replications: range

    def compute(self, measure: Measure) -> Results:
        with single_threaded(), warnings.catch_warnings():
            # In many replications, a few will choose the grid's smallest value by chance.
            warnings.simplefilter("ignore", GridEdgeWarning)
            rows = [self._measured(measure, replication) for replication in self.replications]
        return joined([{name: value[None] for name, value in row.items()} for row in rows])

    def _measured(self, measure: Measure, replication: int) -> Results:
        try:
            row = measure(self.design.draw(self.seed, replication))
            if not isinstance(row, Mapping) or not row:
                raise InputError(
                    "The function must return a dict of numbers, such as {'mpse': 0.1}."
                )
            return {
                str(name): finite_array(str(name), value, (0, 1)) for name, value in row.items()
            }
        except Exception as error:
            error.add_note(
                f"To reproduce the sample that failed: {self.design}.draw({self.seed}, "
                f"{replication})"
            )
            raise


def joined(blocks: list[Results]) -> Results:
    shapes = {tuple(sorted((name, v.shape[1:]) for name, v in block.items())) for block in blocks}
    if len(shapes) > 1:
        raise InputError("The function must return the same names and lengths for every draw.")
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def save(path: Path, results: Results) -> None:
    arrays: dict[str, Any] = {f"result_{i}": values for i, values in enumerate(results.values())}
    with atomic_write(path) as scratch, scratch.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, names=list(results), **arrays)


def load(path: Path) -> Results | None:
    """Load a saved batch, or return None if it is absent, damaged or of a later format."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            if stored["format_version"] != FORMAT_VERSION:
                return None
            return {str(name): stored[f"result_{i}"] for i, name in enumerate(stored["names"])}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
