"""A kernel whose samples already solve a law that has no potential, as the harmonic one solves Laplace's."""

import numpy as np

from constrained_gp.errors import InputError
from constrained_gp.gp.prior.covariance import Covariance
from constrained_gp.gp.prior.kernels.base import Kernel
from constrained_gp.gp.prior.kernels.choose import choose_kernel
from constrained_gp.gp.prior.kernels.radial import Radial
from constrained_gp.gp.prior.parts import Part, Prior
from constrained_gp.gp.prior.probe import Probe
from constrained_gp.gp.prior.settings import Settings
from constrained_gp.operators.matrix import Operator
from constrained_gp.operators.polynomial import Polynomial


def potential_for_kernel(F: Operator, settings: Settings) -> Operator | None:
    """I or the gradient, if that makes the kernel's samples obey F. None for a kernel that only lends its spectrum."""
    points = np.random.default_rng(0).uniform(0.5, 1.5, (6, F.dims))
    kernel = choose_kernel(settings.kernel, points, settings.per_axis, settings.up)
    if isinstance(kernel, Radial):
        return None
    if not isinstance(kernel, Kernel):
        raise InputError(f"The kernel {kernel.name} describes a potential, and this law has none. Choose another.")
    gradient = Operator.from_rows([[Polynomial.derivative(axis, F.dims)] for axis in range(F.dims)], F.dims)
    for G in [Operator.identity(F.width, F.dims), *[gradient] * (F.width == F.dims)]:
        prior = Prior([Part(kernel, G)], points)
        # The law must hold whatever the search makes of the hyperparameters, so they get arbitrary values.
        values = {
            p.name: p.offset + p.scale * (1.37 + 0.29 * k) for k, p in enumerate(prior.parameters[prior.parts[0]])
        }
        for name in values.keys() & (settings.fixed or {}).keys() - {"depth"}:
            values[name] = np.atleast_1d(np.asarray((settings.fixed or {})[name], float))
        covariance = Covariance(prior, values | {"field_sd": np.ones(1)})
        whole, terms = (np.abs(covariance.variance(Probe.at(each @ G, points))).sum() for each in (F, F.summands()))
        if whole <= 1e-10 * terms:
            return G
    raise InputError(
        f"F has no potential, and samples of the kernel {kernel.name} do not obey it. Choose a stationary kernel, such "
        'as the default, whose spectrum then weights the law\'s own solutions; or approach="artificial".'
    )
