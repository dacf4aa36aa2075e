"""A part of the prior as a finite sum of waves, whose covariance non-uniform FFTs can multiply by.

An operator acts on a wave through its symbol, so any sum of them obeys the law exactly. The harmonic kernel's waves
run along the ground and decay upwards. The wavenumbers are odd multiples of π / period, which leaves out the constant
and lets half of them stand for their conjugates.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BarycentricInterpolator

from constrained_gp.arrays import Floats
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.harmonic import Harmonic
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.parts import Part
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial

Complex = NDArray[np.complex128]

_FFT_AXES = 3
_WIDE_PADDING, _NARROW_PADDING = 8.0, 3.5
"""In length scales: the gap between the data and their periodic copy. Correlations are near 0.02 % and 3 % there."""


def has_waves(covariance: Covariance) -> bool:
    is_known = all(isinstance(part.kernel, Radial | Harmonic) for part in covariance.parts)
    return is_known and covariance.prior.to_field.dims <= _FFT_AXES + 1


@dataclass(frozen=True, eq=False)
class Spectrum:
    covariance: Covariance
    part: Part

    @property
    def axes(self) -> list[int]:
        """Those that the waves run along."""
        vertical = self.part.kernel.axis if isinstance(self.part.kernel, Harmonic) else None
        return [axis for axis in range(self.part.operator.dims) if axis != vertical]

    def density(self, k: Sequence[Floats]) -> Floats:
        """At unit amplitude. For the harmonic kernel, at its plane of sources."""
        if isinstance(self.part.kernel, Radial):
            return self.part.kernel.spectrum(k, self.part.own(self.covariance.values))
        return 1 / (2 * np.pi * np.hypot(*k))

    def symbol(self, entry: Polynomial, k: Sequence[Floats]) -> Any:
        derivatives: list[Any] = [1j * each for each in k]
        if isinstance(self.part.kernel, Harmonic):
            derivatives.insert(self.part.kernel.axis, -self.part.kernel.sign * np.hypot(*k))
        powers = ((float(c), zip(derivatives, orders, strict=True)) for orders, c in entry.terms.items())
        return sum(math.prod((d**order for d, order in pairs if order), start=c) for c, pairs in powers)

    def entries(self, operator: Operator) -> Iterator[tuple[int, int, Polynomial]]:
        """Those of an operator that act on this part's potentials."""
        own = operator.columns(self.covariance.prior.columns[self.part])
        return ((row, p, own.rows[row][p]) for row, p in np.ndindex(own.shape) if own.rows[row][p].terms)

    def tail(self, operator: Operator, highest: Floats) -> Floats:
        """For each row of the operator, the variance of the waves beyond these wavenumbers."""
        directions = np.random.default_rng(0).normal(size=(200, len(highest)))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        logs, dims = np.arange(0.025, 9, 0.05), len(highest)
        radii = np.exp(logs)[:, None] / np.abs(directions).max(axis=1)
        k = [radii * direction * size for direction, size in zip(directions.T, highest, strict=True)]
        sphere = 2 * np.pi ** (dims / 2) / math.gamma(dims / 2)
        mass = self.density(k) * radii**dims * highest.prod() * 0.05 * sphere / len(directions)
        if isinstance(self.part.kernel, Harmonic):
            mass = mass * np.exp(-2 * np.hypot(*k) * self.scales[0])
        result, variances = np.zeros(operator.shape[0]), self.covariance.potential_variances(self.part)
        for row, p, entry in self.entries(operator):
            result[row] += variances[p] * np.sum(mass * np.abs(self.symbol(entry, k)) ** 2)
        return result

    def _largest_tail(self, probe: Probe, highest: Floats) -> float:
        tail = self.tail(probe.partials, highest)
        return float((tail if probe.mixing is None else (probe.mixing**2).mean(axis=0) @ tail).max())

    @cached_property
    def scales(self) -> Floats:
        """Along `axes`: the length scales, or the height of the lower data above the sources."""
        return self.covariance.reach(self.part, self.covariance.prior.typical).min(axis=0)[self.axes]

    def layout(self, probes: Sequence[Probe], allowed: Sequence[float], most_waves: int) -> Floats:
        """Rows for `Waves`: the centre, the period and the number of waves along each axis.

        There are enough waves to leave each probe no more than its `allowed` variance, or else `most_waves`.
        """
        nodes = np.vstack([probe.nodes[:, self.axes] for probe in probes])
        sides, scales = np.ptp(nodes, axis=0), self.scales
        for highest in np.geomspace(2, 2000, 50):
            tails = (self._largest_tail(probe, highest / scales) for probe in probes)
            if all(tail < most for tail, most in zip(tails, allowed, strict=True)):
                break
        widest = (sides / scales).max()
        # A potential field reaches far, so the padding is as wide as the data where waves are cheap.
        choices = {max(_WIDE_PADDING, widest / share): most_waves / 3 for share in (1, 3, 10)}
        choices[_NARROW_PADDING] = most_waves

        def counts(padding: float) -> Floats:
            return highest * (sides / scales + padding) / np.pi

        fitting = (padding for padding, most in choices.items() if counts(padding).prod() / 2 <= most)
        padding = next(fitting, min(_NARROW_PADDING, widest or 1.0))
        needed = counts(padding).prod() / 2
        share = (np.clip(needed, most_waves / 30, most_waves) / needed) ** (1 / len(sides))  # so few cost nothing
        return np.array(
            [nodes.min(axis=0) + sides / 2, sides + padding * scales, 4 * np.ceil(share * counts(padding) / 4)]
        )


class Waves:
    def __init__(self, spectrum: Spectrum, layout: Floats) -> None:
        self.spectrum = spectrum
        self.centre, self.period, counts = layout
        self.highest = np.pi * counts / self.period
        self.shape = (int(counts[0]) // 2, *map(int, counts[1:]))
        indices = [np.arange(size) - (size // 2 if axis else 0) + 0.5 for axis, size in enumerate(self.shape)]
        self.k = np.meshgrid(
            *(2 * np.pi * j / p for j, p in zip(indices, self.period, strict=True)), indexing="ij", sparse=True
        )

    def weights(self, transforms: Sequence["Transform"], alphas: Sequence[Floats]) -> Complex:
        """(potentials, *shape): the waves' amplitudes in cov(g, probes) · α."""
        variances = self.spectrum.covariance.potential_variances(self.spectrum.part)
        result = np.zeros((len(variances), *self.shape), complex)
        for transform, alpha in zip(transforms, alphas, strict=True):
            probe = transform.probe
            by_row = probe.expand(alpha[:, None]).reshape(len(probe.nodes), -1).T
            last, spectrum = None, np.zeros(0, complex)
            for row, p, entry in self.spectrum.entries(probe.partials):
                last, spectrum = row, spectrum if row == last else transform.analysed(by_row[row])
                result[p] += variances[p] * np.conj(self.spectrum.symbol(entry, self.k)) * spectrum
        result *= self._power
        return result

    def values(self, transform: "Transform", weights: Complex) -> Floats:
        """The probe's scalars, for potentials with these amplitudes."""
        probe = transform.probe
        result, entries = (
            np.zeros((len(probe.nodes), probe.partials.shape[0])),
            list(self.spectrum.entries(probe.partials)),
        )
        for row in dict.fromkeys(row for row, _, _ in entries):
            terms = (self.spectrum.symbol(entry, self.k) * weights[p] for i, p, entry in entries if i == row)
            result[:, row] = transform.synthesised(sum(terms, start=next(terms)))
        return probe.reduce(result.ravel())

    @cached_property
    def _power(self) -> Floats:
        return 2 * self.spectrum.density(self.k) * np.prod(2 * np.pi / self.period)


class Transform:
    """Sums of waves at a probe's nodes, to a relative `accuracy`. They are 0 beyond one period.

    FINUFFT does up to three axes. Along the harmonic kernel's vertical, or a fourth axis, the nodes are interpolated
    between layers.
    """

    def __init__(self, waves: Waves, probe: Probe, accuracy: float) -> None:
        import finufft

        self.probe, self._waves, shape = probe, waves, waves.shape[:_FFT_AXES]
        apart = probe.nodes[:, waves.spectrum.axes] - waves.centre
        inside = (np.abs(apart) <= waves.period / 2).all(axis=1)
        apart[~inside] = 0.0
        self._angles = np.ascontiguousarray((2 * np.pi * apart / waves.period).T[:_FFT_AXES])
        shifts = np.array([shape[0] // 2, *[0] * (len(shape) - 1)]) + 0.5
        self._phase = inside * np.exp(1j * shifts @ self._angles)
        # One thread, as the order of a sum, and so its rounding, would depend on their number.
        self._plan = finufft.Plan(1, shape, eps=accuracy, isign=-1, upsampfac=1.25 if len(shape) > 2 else 2, nthreads=1)
        self._rows: Any = None
        self._layers: list[tuple[Any, Any, float | None]] = [(slice(None), 1.0, None)]
        if isinstance(waves.spectrum.part.kernel, Harmonic):
            logs = np.log(waves.spectrum.covariance.reach(waves.spectrum.part, probe.nodes)[:, 0])
            # exp(−k eᵘ) is bounded for |Im u| < π/2, which sets how fast Chebyshev's interpolation converges.
            count = -np.log(accuracy) / np.arcsinh(np.pi / max(np.ptp(logs), 1e-12))
            self._layers = _layers(logs, math.ceil(count) + 1)
        elif len(waves.shape) > _FFT_AXES:
            turns = waves.highest[-1] * np.ptp(apart[:, -1]) / 2
            self._layers = _layers(apart[:, -1], math.ceil(turns - np.log(accuracy) * (0.3 + turns ** (1 / 3) / 3)))

    def analysed(self, values: Floats) -> Complex:
        """Σ value · conj(wave) over the nodes, for each wave."""
        strengths, total = values * self._phase.conj(), None
        for rows, shares, level in self._layers:
            layer = self._at(rows).execute(np.ascontiguousarray(strengths[rows] * shares))
            if level is None:
                return layer
            layer = (
                layer.reshape(layer.shape + (1,) * (len(self._waves.shape) - layer.ndim)) * self._profile(level).conj()
            )
            total = layer if total is None else np.add(total, layer, out=total)
        assert total is not None
        return total

    def synthesised(self, amplitudes: Complex) -> Floats:
        total = np.zeros(len(self._phase), complex)
        for rows, shares, level in self._layers:
            layer = amplitudes
            if level is not None:
                profile = self._profile(level)
                layer = amplitudes @ profile.ravel() if amplitudes.ndim > _FFT_AXES else amplitudes * profile
            total[rows] += shares * self._at(rows).execute_adjoint(np.ascontiguousarray(layer))
        return (total * self._phase).real

    def _profile(self, level: float) -> Any:
        k = self._waves.k
        return np.exp(1j * k[-1] * level) if len(k) > _FFT_AXES else np.exp(-np.hypot(*k) * np.exp(level))

    def _at(self, rows: Any) -> Any:
        if rows is not self._rows:
            self._plan.setpts(*np.ascontiguousarray(self._angles[:, rows]))
            self._rows = rows
        return self._plan


def _layers(coordinate: Floats, count: int) -> list[tuple[Any, Any, float | None]]:
    """Each layer's nodes, their shares in it, and its coordinate: the nodes' own levels if those are few."""
    levels, which = np.unique(coordinate, return_inverse=True)
    if len(levels) <= max(count, 2):
        return [(np.flatnonzero(which == k), 1.0, level) for k, level in enumerate(levels)]
    unit, everywhere = np.polynomial.chebyshev.chebpts1(count), slice(None)
    middle, half = (levels[0] + levels[-1]) / 2, np.ptp(levels) / 2
    weights = (-1.0) ** np.arange(count) * np.sqrt(1 - unit**2)
    shares = BarycentricInterpolator(unit, np.eye(count), wi=weights)((coordinate - middle) / half)
    return [(everywhere, own, middle + half * place) for own, place in zip(shares.T, unit, strict=True)]
