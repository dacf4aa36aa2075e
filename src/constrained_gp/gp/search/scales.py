"""The model's hyperparameters, each scaled to the data so that units do not matter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from constrained_gp.arrays import Floats
from constrained_gp.gp.data.noise import PEAK_NOISE, STATED_FACTOR
from constrained_gp.gp.data.problem import UNIT_SD, Measurements, Problem
from constrained_gp.gp.prior.blocks import Block
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.parameters import Parameter
from constrained_gp.gp.prior.parts import Prior

_NOISE_STARTS, _NOISE_BOUNDS = (0.1, 0.03, 0.3, 1e-5), (1e-6, 1e2)
_AMPLITUDE_BOUNDS = (1e-6, 1e4)
_VIOLATION_STARTS = (0.3, 1.0, 0.1, 0.01)


def prior_parameters(prior: Prior, coefficient_sds: Sequence[str], field: float, offset: float) -> list[Parameter]:
    """All but the noise, for a field that varies by `field` about a level of `offset`."""
    parameters = []
    for part in prior.parts:
        scale = np.full(len(prior.groups[part]), field / len(prior.groups[part]) ** 0.5)
        starts, optional = _VIOLATION_STARTS if part.prefix else (1.0,), len(prior.parts) > 1
        parameters.append(
            Parameter(part.amplitude, scale, starts, _AMPLITUDE_BOUNDS, may_vanish=optional, amplitude=True)
        )
        parameters += prior.parameters[part]
    for name in dict.fromkeys(name for name in coefficient_sds if name != UNIT_SD):
        parameters.append(
            Parameter(name, np.array([offset]), bounds=_AMPLITUDE_BOUNDS, may_vanish=True, amplitude=True)
        )
    return parameters


def scaled_parameters(problem: Problem, noise_per_component: bool) -> list[Parameter]:
    sample = problem.subset(20_000)
    variations = [variation(each) for each in sample.data]
    first, values = sample.data[0], sample.data[0].flat(sample.data[0].values)
    gain = _gain(problem.prior, first)
    parameters = prior_parameters(
        problem.prior,
        problem.coefficient_sds,
        _size(variations[0], values) / gain,
        _size(values, values) / gain,
    )
    parameters = [_for_block(each, problem.prior, first, variations[0]) for each in parameters]
    for each, whole, residual in zip(sample.data, problem.data, variations, strict=True):
        scale = np.array([_size(residual, each.flat(each.values))])
        if noise_per_component and (each.noise == "noise_sd" or each.time is not None):
            components = each.scalars()[1]
            scale = np.array([_size(residual[components == k], scale) for k in range(each.probe.width)])
        noise = Parameter(str(each.noise), scale, _NOISE_STARTS, _NOISE_BOUNDS, may_vanish=True, amplitude=True)
        if each.noise is not None:
            parameters.append(noise)
        if whole.pattern_factor == PEAK_NOISE:
            parameters.append(replace(noise, name=PEAK_NOISE, scale=scale.max(keepdims=True), starts=(0.3, 0.03)))
        elif whole.noise_pattern is not None:
            typical = np.quantile(whole.noise_pattern, 0.75) or whole.noise_pattern.max() or 1.0
            parameters.append(
                replace(noise, name=STATED_FACTOR, scale=scale.max(keepdims=True) / typical, starts=(0.1,))
            )
        if whole.time is not None:
            span = float(np.ptp(whole.time)) or 1.0
            parameters += [
                replace(noise, name="slow_noise_sd", starts=(0.1,)),
                Parameter("slow_noise_time", np.array([span]), (0.01, 0.03, 0.003), (0.1 / len(whole.time), 1.0)),
            ]
    return parameters


def _for_block(parameter: Parameter, prior: Prior, first: Measurements, residual: Floats) -> Parameter:
    """The amplitude of a part that gives only some components is scaled to those, as the others have other units."""
    part = next((part for part in prior.parts if part.amplitude == parameter.name and isinstance(part, Block)), None)
    if part is None or first.probe.operator != prior.to_field or first.probe.weights is not None:
        return parameter
    own = np.isin(first.scalars()[1], [k for k, row in enumerate(part.operator.rows) if any(row)])
    return replace(parameter, scale=np.full_like(parameter.scale, _size(residual[own], residual)), starts=(1.0,))


def variation(measurements: Measurements) -> Floats:
    """What the regressors leave of the values."""
    values, regressors = measurements.flat(measurements.values), measurements.flat(measurements.regressors)
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def _size(values: Floats, otherwise: Floats) -> float:
    """The root mean square, or where that is nothing but rounding error, that of `otherwise`."""
    size, fallback = (float(np.sqrt((each**2).sum() / max(each.size, 1))) for each in (values, otherwise))
    return size if size > 1e-12 * fallback else fallback or 1.0


def _gain(prior: Prior, measurements: Measurements) -> float:
    """The prior sd of these measurements per unit of field_sd: 1 for the field, about 1/ℓ for a derivative."""
    if measurements.probe.operator == prior.to_field and measurements.probe.weights is None:
        return 1.0
    values = {p.name: p.offset + p.scale * p.starts[0] for p in prior_parameters(prior, [], 1.0, 1.0)}
    covariance = Covariance(prior, values)
    few = measurements.probe.take(slice(50))
    covariance.check(few)
    return float(np.sqrt(covariance.variance(few).mean())) or 1.0
