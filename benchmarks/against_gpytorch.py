"""One curl-free fit and prediction on the paper's recording, here and in GPyTorch, with the same model.

Both use one thread, doubles and Cholesky factors. Imports are not timed. GPyTorch starts from the values that
this package starts from, and runs L-BFGS until a step gains less than 0.001 in log likelihood. It is also timed
as if it had been told to stop on first coming within 0.01 of this package's likelihood.
"""

import importlib.util
import json
import sys
import tempfile
import time

from common import ONE_THREAD, measure, paper_recording

SEEDS = 5


def ours(split):
    from constrained_gp import ConstrainedGP

    gp = ConstrainedGP("curl-free", constant=True).fit(split.train.position, split.train.field)
    return gp.nll_, gp.predict(split.test.position)


def theirs(split, goal):
    import gpytorch
    import torch

    def tensor(array):
        return torch.as_tensor(array, dtype=torch.float64)

    class CurlFree(gpytorch.kernels.Kernel):
        """The paper's K_curl, plus a constant field."""

        def __init__(self, start):
            super().__init__()
            self.logs = torch.nn.Parameter(tensor(start).log())

        def num_outputs_per_input(self, x1, x2):
            return 3

        def forward(self, x1, x2, **_):
            field_sd, length, constant_sd = self.logs.exp()
            r, eye = (x1[:, None] - x2) / length, torch.eye(3, dtype=torch.float64)
            decay = field_sd**2 * torch.exp(-(r**2).sum(-1) / 2)
            blocks = decay[..., None, None] * (eye - r[..., None] * r[..., None, :]) + constant_sd**2 * eye
            return blocks.transpose(1, 2).reshape(3 * len(x1), 3 * len(x2))

    class Model(gpytorch.models.ExactGP):
        def __init__(self, x, y, likelihood, start):
            super().__init__(x, y, likelihood)
            self.kernel = CurlFree(start)

        def forward(self, x):
            return gpytorch.distributions.MultitaskMultivariateNormal(torch.zeros_like(x), self.kernel(x))

    x, y = tensor(split.train.position), tensor(split.train.field)
    variation = float(y.var(0).mean().sqrt())
    logarithmic = gpytorch.constraints.Positive(transform=torch.exp, inv_transform=torch.log)
    likelihood = gpytorch.likelihoods.MultitaskGaussianLikelihood(
        3, has_task_noise=False, noise_constraint=logarithmic
    ).double()
    likelihood.noise = tensor([(0.1 * variation) ** 2])
    start = [variation, 0.5 * float(x.var(0).mean().sqrt()), float((y**2).mean().sqrt())]
    model = Model(x, y, likelihood, start)
    marginal = gpytorch.mlls.ExactMarginalLogLikelihood(likelihood, model)
    search = torch.optim.LBFGS(
        model.parameters(), max_iter=100, tolerance_change=1e-3 / y.numel(), line_search_fn="strong_wolfe"
    )
    seen, near = [], []

    def closure():
        search.zero_grad()
        loss = -marginal(model(x), y)
        seen.append(loss.item() * y.numel())
        if seen[-1] < goal + 0.01:
            near.append(time.perf_counter())
        loss.backward()
        return loss

    with gpytorch.settings.fast_computations(False, False, False), gpytorch.settings.max_cholesky_size(10_000):
        search.step(closure)
        surplus = time.perf_counter() - near[0] if near else 0.0
        with torch.no_grad(), gpytorch.settings.skip_posterior_variances():
            return min(seen), model.eval()(tensor(split.test.position)).mean.numpy(), surplus


def compare(path):
    import gpytorch  # noqa: F401

    import constrained_gp.gp.model
    import constrained_gp.operators.derive  # noqa: F401
    from constrained_gp.maps.takes.metrics import rmse
    from constrained_gp.maps.takes.samples import read_samples
    from constrained_gp.study.splits import recorded_split

    for seed in range(SEEDS):
        split = recorded_split(read_samples(path), "random", 500, 1000, seed)
        start = time.perf_counter()
        nll, mean = ours(split)
        middle = time.perf_counter()
        here = middle - start, nll, rmse(split.test.field, mean)
        nll, mean, surplus = theirs(split, nll)
        print(json.dumps([here, (time.perf_counter() - middle, nll, rmse(split.test.field, mean)), surplus]))


def main():
    if not importlib.util.find_spec("gpytorch"):
        print('Skipped: GPyTorch is not installed. Add it with: pip install ".[benchmark]"')
        return
    with tempfile.TemporaryDirectory() as folder:
        cost = measure([sys.executable, __file__, paper_recording(folder)], environment=ONE_THREAD)
    rows = [json.loads(line) for line in cost.output.splitlines()]
    print("seed     here: s        nll     RMSE GPyTorch: s        nll     RMSE")
    for seed, row in enumerate(rows):
        print(f"{seed:4}" + "".join(f"{seconds:12.2f}{nll:11.2f}{error:9.5f}" for seconds, nll, error in row[:2]))
    here, there = (sum(row[k][0] for row in rows) for k in (0, 1))
    print(f"Ratio: {there / here:.1f} times as fast as GPyTorch")
    print(f"       {(there - sum(row[2] for row in rows)) / here:.1f} times, if GPyTorch is told when to stop")


if __name__ == "__main__":
    compare(sys.argv[1]) if sys.argv[1:] else main()
