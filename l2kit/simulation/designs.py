"""The data-generating processes of Section 5."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import cycle, islice
from typing import Any, cast

import numpy as np
import pandas as pd

from l2kit._utils.arrays import Array
from l2kit.errors import InputError, require_choice, require_count, require_number
from l2kit.estimators.sample import Sample
from l2kit.panel.container import Panel, panel_from_clean_frame
from l2kit.simulation import processes
from l2kit.theory import FactorModel

ERRORS = {"homoskedastic": 0.0, "mild": 0.2, "severe": 0.4}
NOISE = 0.5  # σ₀², and the mean of the controls' error variances


@dataclass(frozen=True, kw_only=True)
class Design:
    """A factor model to simulate, as in the paper's Monte Carlo studies.

    Parameters
    ----------
    n_controls : int, default 100
        The number of controls N.
    n_pre, n_post : int, default 50
        The numbers of periods before and after the treatment.
    n_treated : int, default 1
        The number of treated units M.
    factors : tuple of str or int, optional
        Each factor's dynamics: "iid", "ar", "ma" or "arma". The default is one of each, and a
        number cycles through the four.
    strength : {"strong", "weak"}, default "strong"
        "strong" draws every loading from ±U(0.3, 0.5). With "weak", only as many controls as there
        are factors have such loadings, and the rest have U(−0.15, 0.15).
    heteroskedasticity : float or {"homoskedastic", "mild", "severe"}, default "homoskedastic"
        The error variances are U(0.5 − h, 0.5 + h). Give h, or a name for 0, 0.2 or 0.4.
    dependence : float, default 0.0
        The errors of controls i and j have correlation ``dependence ** abs(i - j)``.
    effect : str or float, default "D1"
        The treatment effect: one of the paper's processes "D1" (no effect) to "D9", or a constant.
    loadings_seed : int, optional
        Fixes the loadings and the error variances. By default each sample draws its own.

    See Also
    --------
    simulate : Apply a method to many samples.

    Notes
    -----
    The lesson :lesson:`10_simulation_prediction` uses these designs.

    Examples
    --------
    >>> draw = l2kit.simulation.Design(n_controls=20, n_pre=30, n_post=10).draw(seed=1)
    >>> draw.X.shape
    (40, 20)
    """

    n_controls: int = 100
    n_pre: int = 50
    n_post: int = 50
    n_treated: int = 1
    factors: int | tuple[str, ...] = processes.FACTORS
    strength: str = "strong"
    heteroskedasticity: str | float = "homoskedastic"
    dependence: float = 0.0
    effect: str | float = "D1"
    loadings_seed: int | None = None

    def __post_init__(self) -> None:
        for name, least in {"n_controls": 1, "n_pre": 3, "n_post": 1, "n_treated": 1}.items():
            require_count(name, getattr(self, name), least)
        factors: Any = (self.factors,) if isinstance(self.factors, str) else self.factors
        if not isinstance(factors, tuple | list) or not factors:
            require_count("factors", factors)
            factors = islice(cycle(processes.FACTORS), cast(int, factors))
        object.__setattr__(self, "factors", tuple(factors))
        for kind in self._factor_names:
            require_choice("factor", kind, processes.FACTORS)
        require_choice("strength", self.strength, ("strong", "weak"))
        for name, choices in {"heteroskedasticity": ERRORS, "effect": processes.EFFECTS}.items():
            if isinstance(value := getattr(self, name), str):
                require_choice(name, value, choices)
            else:
                require_number(name, value)
        if not 0 <= self._spread < NOISE:
            raise InputError(
                "heteroskedasticity must be from 0 to below 0.5, so that variances are positive."
            )
        require_number("dependence", self.dependence)
        if abs(self.dependence) >= 1:
            raise InputError(
                f"dependence is a correlation: keep it inside ±1; got {self.dependence}."
            )
        if self.loadings_seed is not None:
            require_count("loadings_seed", self.loadings_seed, 0)

    def replace(self, **changes: Any) -> "Design":
        """Copy the design with some parameters changed.

        Parameters
        ----------
        **changes
            The new values, by name.

        Returns
        -------
        Design
            The copy.
        """
        for name in changes:
            require_choice("field", name, self.__dataclass_fields__)
        return replace(self, **changes)

    def draw(self, seed: int = 0, replication: int = 0) -> "Draw":
        """Draw one sample.

        Designs that are given the same seed share their random numbers where they can.

        Parameters
        ----------
        seed : int, default 0
            The seed of the study.
        replication : int, default 0
            Which of that study's independent samples to draw.

        Returns
        -------
        Draw
            The sample, with the model that made it.
        """
        require_count("seed", seed, 0)
        require_count("replication", replication, 0)
        q, shape = len(self._factor_names), (self.n_controls, self.n_treated)
        source = (seed, replication) if self.loadings_seed is None else (self.loadings_seed,)
        uniform, treated, spreads = _loadings(source, q, *shape)
        Lambda = _strong(uniform)
        if self.strength == "weak":
            Lambda[q:] = 0.15 * uniform[q:]
        variances = NOISE + self._spread * spreads
        f, u, u0, shocks = _noise((seed, replication), self._factor_names, *self._shape)
        u = (processes.autoregression(u.T, self.dependence).T if self.dependence else u) * np.sqrt(
            variances
        )
        return Draw(
            self, f.copy(), u, Lambda, _strong(treated).T, variances, u0 * np.sqrt(NOISE), shocks
        )

    @property
    def _shape(self) -> tuple[int, int, int, int]:
        return self.n_pre, self.n_post, self.n_controls, self.n_treated

    @property
    def _factor_names(self) -> tuple[str, ...]:
        assert isinstance(self.factors, tuple)
        return self.factors

    @property
    def _spread(self) -> float:
        level = self.heteroskedasticity
        return ERRORS[level] if isinstance(level, str) else level


def _stream(source: tuple[int, ...], part: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(source[0], spawn_key=(part, *source[1:])))


# Designs that differ only in their errors, loadings or effect use the same random numbers. The
# runner computes such designs one after another in batches of ten replications, so these caches
# keep the last ten draws.
@lru_cache(maxsize=10)
def _loadings(source: tuple[int, ...], q: int, n: int, treated: int) -> list[Array]:
    shapes = [(n, q), (treated, q), (n,)]
    return [_stream(source, part).uniform(-1, 1, shape) for part, shape in enumerate(shapes)]


@lru_cache(maxsize=10)
def _noise(
    source: tuple[int, ...], factors: tuple[str, ...], pre: int, post: int, n: int, treated: int
) -> tuple[Array, Array, Array, Array]:
    rng, periods = _stream(source, 3), pre + post
    return (
        np.column_stack([processes.factor(kind, periods, rng) for kind in factors]),
        _stream(source, 4).standard_normal((n, periods)).T.copy(),
        _stream(source, 5).standard_normal((periods, treated)),
        _stream(source, 6).standard_normal((post, treated)),
    )


def _strong(uniform: Array) -> Array:
    return np.copysign(0.3, uniform) + 0.2 * uniform


@dataclass(frozen=True, eq=False)
class Draw:
    """A simulated sample, with the true model behind it.

    Get one from `Design.draw`. The treated units' arrays have a last axis only if there are several
    of them.

    Attributes
    ----------
    design : Design
        The design that it was drawn from.
    f : numpy.ndarray of shape (T, q)
        The factors.
    u : numpy.ndarray of shape (T, N)
        The controls' errors.
    """

    design: Design
    f: Array = field(repr=False)
    u: Array = field(repr=False)
    _Lambda: Array = field(repr=False)
    _lambda0: Array = field(repr=False)
    _variances: Array = field(repr=False)
    _u0: Array = field(repr=False)
    _shocks: Array = field(repr=False)

    @cached_property
    def truth(self) -> FactorModel:
        """The population `FactorModel` that this sample came from."""
        order, sd = np.arange(len(self._variances)), np.sqrt(self._variances)
        correlation = (float(self.design.dependence) ** order)[np.abs(order[:, None] - order)]
        return FactorModel(
            self._Lambda, self._shaped(self._lambda0), correlation * np.outer(sd, sd), NOISE
        )

    @cached_property
    def X(self) -> Array:
        """The controls, in all periods."""
        return self.f @ self._Lambda.T + self.u

    @property
    def u0(self) -> Array:
        """The treated units' errors, in all periods."""
        return self._shaped(self._u0)

    @property
    def untreated(self) -> Array:
        """The outcome had there been no treatment, in all periods."""
        return self._shaped(self._untreated)

    @property
    def effect(self) -> Array:
        """The true treatment effect in each post-period."""
        return self._shaped(self._effect(self.design.effect))

    @property
    def y(self) -> Array:
        """The observed outcome, in all periods."""
        observed = self.untreated.copy()
        observed[self.design.n_pre :] += self.effect
        return observed

    @cached_property
    def panel(self) -> Panel:
        """The sample as a `Panel`, with periods 1 to T.

        The treated unit is "y" (or "y01" and so on), and the controls are "x001" and so on.
        """

        def names(letter: str, count: int) -> list[str]:
            return [f"{letter}{i + 1:0{len(str(count))}}" for i in range(count)]

        many = self.design.n_treated > 1
        treated = names("y", self.design.n_treated) if many else ["y"]
        frame = pd.DataFrame(
            np.c_[self.y, self.X], columns=treated + names("x", self.design.n_controls)
        )
        frame.index += 1
        return panel_from_clean_frame(frame, treated if many else "y", self.design.n_pre + 1)

    def _sample(self) -> Sample:
        """Return the same arrays as `panel.sample`, without the cost of building a `Panel`."""
        Y, pre = self.y.reshape(len(self.X), -1), np.arange(len(self.X)) < self.design.n_pre
        return Sample(self.X, Y, pre, ~pre, list(range(self.X.shape[1])), list(range(Y.shape[1])))

    @cached_property
    def _untreated(self) -> Array:
        return self.f @ self._lambda0 + self._u0

    def _effect(self, kind: str | float) -> Array:
        if isinstance(kind, str):
            return processes.effect(kind, self._shocks)
        return np.full(self._shocks.shape, float(kind))

    def _shaped(self, values: Array) -> Array:
        return values if self.design.n_treated > 1 else values[:, 0]
