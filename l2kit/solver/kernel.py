"""The compiled homotopy for  min ½‖A′γ‖² − η′γ + τ‖γ‖₁,  from τ = ‖η‖∞ downward.

With A = ΣV this is the dual (16) and b = A′γ is β in the basis V. With A = Z′ it is the LASSO.

The state is one tableau W = Q′[A′ I], with Q orthogonal and the k binding constraints moved to
the first columns, where they form an upper triangle R. A constraint enters by one reflection and
leaves by rotations, so AA′ is never formed. With R′v = signs, the row vector v′W holds the rate
of change of every constraint and of b.

Indices are unsigned because a signed one may wrap around, which stops a loop from vectorising.
"""

import numpy as np
from numba import njit
from numpy import uintp as unsigned

from l2kit._arrays import Array

# Reordering sums lets the loops vectorise; infinities keep their meaning.
_compiled = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")

_PARALLEL = 1e-11  # a constraint that closes more slowly than this moves with the bound
_NOISE = 1e-14  # relative size of accumulated rounding error
_LANES = 8  # floats in a cache line


def tableau(A: Array) -> Array:
    """[A′ I], padded with zeros so that every row starts on a cache line."""
    n, rank = A.shape
    width = -(-(n + rank) // _LANES) * _LANES
    memory = np.zeros(rank * width + _LANES)
    offset = -memory.ctypes.data // memory.itemsize % _LANES
    W = memory[offset : offset + rank * width].reshape(rank, width)
    W[:, :n] = A.T
    np.fill_diagonal(W[:, n:], 1.0)
    return W


@_compiled
def _add_row(target: Array, weight: float, W: Array, row: int, start: int) -> None:
    for j in range(unsigned(start), unsigned(len(target))):
        target[j] += weight * W[row, j]


@_compiled
def _reflect(W: Array, k: int, length: float, mirror: Array) -> None:
    """Zero column k below the diagonal, given the length of that part of it."""
    rank, width = W.shape
    columns = range(unsigned(k - k % _LANES), unsigned(width))  # zeros lie left of column k
    # Reflecting onto the largest component keeps the small ones accurate.
    pivot = k
    for i in range(k + 1, rank):
        if abs(W[i, k]) > abs(W[pivot, k]):
            pivot = i
    for j in columns:
        W[k, j], W[pivot, j] = W[pivot, j], W[k, j]
        mirror[j] = 0.0
    diagonal = -length if W[k, k] > 0 else length
    W[k, k] -= diagonal
    scale = 1.0 / (diagonal * W[k, k])
    blocked = rank - (rank - k) % 4
    for i in range(k, blocked, 4):  # four rows at a time write the mirror a quarter as often
        a, b, c, d = W[i, k], W[i + 1, k], W[i + 2, k], W[i + 3, k]
        for j in columns:
            mirror[j] += a * W[i, j] + b * W[i + 1, j] + c * W[i + 2, j] + d * W[i + 3, j]
    for i in range(blocked, rank):
        _add_row(mirror, W[i, k], W, i, k - k % _LANES)
    mirror[k] = 0.0
    for i in range(rank - 1, k - 1, -1):
        weight, W[i, k] = scale * W[i, k], 0.0
        for j in columns:
            W[i, j] += weight * mirror[j]
    W[k, k] = diagonal


@_compiled
def _retire(W: Array, k: int, position: int, v: Array) -> None:
    """Move a binding column to the last of k places, and restore the triangle before it."""
    for i in range(k):
        leaving = W[i, position]
        for j in range(unsigned(max(position, i - 1)), unsigned(k - 1)):
            W[i, j] = W[i, j + unsigned(1)]
        W[i, k - 1] = leaving
    for i in range(position, k - 1):
        length = np.sqrt(W[i, i] ** 2 + W[i + 1, i] ** 2)
        cos, sin = W[i, i] / length, W[i + 1, i] / length
        for j in range(unsigned(i - i % _LANES), unsigned(W.shape[1])):
            upper, lower = W[i, j], W[i + 1, j]
            W[i, j], W[i + 1, j] = cos * upper + sin * lower, cos * lower - sin * upper
        W[i + 1, i] = 0.0
        v[i], v[i + 1] = cos * v[i] + sin * v[i + 1], cos * v[i + 1] - sin * v[i]


@_compiled
def _move_to_end(values: Array, position: int, k: int) -> None:
    leaving = values[position]
    for i in range(position, k - 1):
        values[i] = values[i + 1]
    values[k - 1] = leaving


@_compiled
def _extend(W: Array, k: int, sign: float, v: Array, rate: Array) -> None:
    """Solve row k of R′v = signs, and add its share to the rates."""
    v[k] = (sign - rate[k]) / W[k, k]
    _add_row(rate, v[k], W, k, k + 1)
    rate[k] = sign


@_compiled
def _back_substitute(W: Array, k: int, v: Array, slope: Array) -> None:
    """Solve R·slope = v, four rows at a time so that their sums need not wait on each other."""
    for i in range(k - 4, -1, -4):
        a, b, c, d = v[i], v[i + 1], v[i + 2], v[i + 3]
        for j in range(unsigned(i + 4), unsigned(k)):
            a -= W[i, j] * slope[j]
            b -= W[i + 1, j] * slope[j]
            c -= W[i + 2, j] * slope[j]
            d -= W[i + 3, j] * slope[j]
        d /= W[i + 3, i + 3]
        c = (c - W[i + 2, i + 3] * d) / W[i + 2, i + 2]
        b = (b - W[i + 1, i + 3] * d - W[i + 1, i + 2] * c) / W[i + 1, i + 1]
        a = (a - W[i, i + 3] * d - W[i, i + 2] * c - W[i, i + 1] * b) / W[i, i]
        slope[i], slope[i + 1], slope[i + 2], slope[i + 3] = a, b, c, d
    for i in range(k % 4 - 1, -1, -1):
        total = 0.0
        for j in range(unsigned(i + 1), unsigned(k)):
            total += W[i, j] * slope[j]
        slope[i] = (v[i] - total) / W[i, i]


@_compiled
def _norm(values: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i] ** 2
    return np.sqrt(total)


@_compiled
def _lengths(W: Array, k: int, column: int) -> tuple[float, float]:
    """The length of a column, and of its part outside the span of the binding ones."""
    inside = outside = 0.0
    for i in range(k):
        inside += W[i, column] ** 2
    for i in range(k, len(W)):
        outside += W[i, column] ** 2
    return np.sqrt(inside + outside), np.sqrt(outside)


@_compiled
def _first_to_bind(
    tau: float, k: int, state: Array, rate: Array, labels: Array, barred: Array
) -> tuple[float, int, float]:
    """How far τ can fall before a free constraint binds, its column, and on which side."""
    step, column, side = np.inf, -1, 0.0
    for j in range(k, len(labels)):
        for sign in (1.0, -1.0):
            room, closing = tau + sign * state[j], 1.0 - sign * rate[j]
            if room <= step * closing + _NOISE * tau and closing > _PARALLEL and barred[j] != sign:
                distance = room / closing if room > _NOISE * tau else 0.0
                if distance < step or (distance == step and labels[j] < labels[column]):
                    step, column, side = distance, j, sign
    return step, column, side


@_compiled
def _first_to_release(
    k: int, gamma: Array, slope: Array, signs: Array, labels: Array
) -> tuple[float, int]:
    """How far τ can fall before a multiplier reaches zero, and its column."""
    step, column = np.inf, -1
    for i in range(k):
        distance = max(-gamma[i] / slope[i], 0.0) if slope[i] * signs[i] < 0 else np.inf
        if distance < step or (distance == step and column >= 0 and labels[i] < labels[column]):
            step, column = distance, i
    return step, column


@_compiled
def trace(
    W: Array, eta: Array, tau_min: float, taus: Array, bs: Array, gammas: Array, supports: Array
) -> int:
    """Write τ, b, the nonzero γ and their indices at each knot; return the number of knots.

    W comes from `tableau` and is overwritten. Ties go to the lowest index, the rule that keeps
    zero-length steps from cycling. The trace ends above `tau_min` only if the output arrays are
    full or rounding stalls it.
    """
    n, (rank, width) = len(eta), W.shape
    signs, gamma, slope, v = np.zeros(rank), np.zeros(rank), np.zeros(rank), np.zeros(rank)
    state, rate, mirror = np.zeros(width), np.zeros(width), np.zeros(width)  # state: [Ab − η, b]
    labels, barred = np.zeros(n, np.int32), np.zeros(n)
    tau, k, knots, stalled = tau_min, 0, 0, 0
    for j in range(n):
        labels[j], state[j], tau = j, -eta[j], max(tau, abs(eta[j]))

    while stalled < 50 * width:
        if knots == 0 or tau < taus[knots - 1]:
            if knots == len(taus):
                break
            taus[knots] = tau
            for i in range(unsigned(rank)):
                bs[knots, i] = state[unsigned(n) + i]
                gammas[knots, i] = gamma[i]
                supports[knots, i] = labels[i] if i < k else n
            knots, stalled = knots + 1, 0
        if tau <= tau_min:
            break
        stalled += 1

        _back_substitute(W, k, v, slope)
        to_release, leaving = _first_to_release(k, gamma, slope, signs, labels)
        to_bind, entering, sign = np.inf, -1, 0.0
        if k < rank:
            to_bind, entering, sign = _first_to_bind(tau, k, state, rate, labels, barred)
        step = min(to_bind, to_release, tau - tau_min)
        for j in range(width):
            state[j] += step * rate[j]
        speed = _norm(v[:k])
        for i in range(k):
            gamma[i] += step * slope[i]
        if step == tau - tau_min:
            tau = tau_min
            continue
        if step > 0:  # Near-duplicates swap in less than one float's width: still a knot.
            tau = min(tau - step, np.nextafter(tau, 0.0))

        if to_bind < to_release or (to_bind == to_release and labels[entering] < labels[leaving]):
            length, outside = _lengths(W, k, entering)
            violation = (1.0 - sign * rate[entering]) * tau  # by τ = 0, were it left free
            reach = speed * tau + _norm(state[n:])
            if outside <= _NOISE * length and violation <= _NOISE * length * reach:
                barred[entering] = sign  # The binding constraints already imply this one.
                continue
            for i in range(rank):
                W[i, k], W[i, entering] = W[i, entering], W[i, k]
            labels[k], labels[entering] = labels[entering], labels[k]
            state[k], state[entering] = state[entering], state[k]
            rate[k], rate[entering] = rate[entering], rate[k]
            barred[entering] = 0.0  # Column k held the last to leave, which may now return.
            if outside == 0:
                W[k, k] = outside = _NOISE * length
            _reflect(W, k, outside, mirror)
            _extend(W, k, sign, v, rate)
            signs[k] = sign
            k += 1
            continue

        _retire(W, k, leaving, v)
        _move_to_end(labels, leaving, k)
        for values in (signs, gamma, state, rate):
            _move_to_end(values, leaving, k)
        k -= 1
        gamma[k] = 0.0
        barred[:] = 0.0
        barred[k] = signs[k]
        if abs(v[k]) < 0.99 * speed:
            _add_row(rate, -v[k], W, k, k)
        else:  # Subtracting the dominant term would cancel the digits of the rest.
            rate[:] = 0.0
            for i in range(k):
                _extend(W, i, signs[i], v, rate)
    return knots
