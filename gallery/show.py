"""What the examples share: a grid, and a picture of the truth beside each model's error on it."""

import matplotlib.pyplot as plt
import numpy as np


def grid(x_range, y_range, count=60):
    """(count², 2) points, with x running fastest."""
    x, y = np.meshgrid(np.linspace(*x_range, count), np.linspace(*y_range, count))
    return np.column_stack([x.ravel(), y.ravel()])


def compare(name, points, truth, plain, lawful, measured_at, labels, unit):
    """Print both errors, and write gallery_<name>.png. NaN in `truth` marks points outside the field."""
    side = round(len(points) ** 0.5)
    x, y = points[:side, 0], points[::side, 1]
    truth = truth.reshape(side, side, -1)
    errors = {"Plain GP": plain.reshape(truth.shape) - truth, "With the law": lawful.reshape(truth.shape) - truth}
    figure, (first, *others) = plt.subplots(1, 3, figsize=(10.5, 3.3), sharey=True, layout="constrained")

    is_scalar = truth.shape[2] == 1
    image = first.pcolormesh(x, y, truth[..., 0] if is_scalar else np.linalg.norm(truth, axis=2), cmap="YlGnBu")
    if truth.shape[2] == 2:
        first.streamplot(x, y, truth[..., 0], truth[..., 1], color="0.35", linewidth=0.5, density=0.8, arrowsize=0.6)
    first.plot(*measured_at[:, :2].T, "o", color="#D55E00", markersize=3 if len(measured_at) < 200 else 1.2)
    first.set(title="The truth, and where it was measured", xlabel=labels[0], ylabel=labels[1])
    first.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    figure.colorbar(image, ax=first, label=f"{labels[2]} ({unit})")

    largest = np.nanquantile(np.linalg.norm(errors["Plain GP"], axis=2), 0.99)
    for axes, (model, error) in zip(others, errors.items(), strict=True):
        score = f"{model}: RMSE {np.sqrt(np.nanmean(error**2)):.2g} {unit}"
        print(score)
        image = axes.pcolormesh(x, y, np.linalg.norm(error, axis=2), cmap="Reds", vmin=0, vmax=largest)
        axes.set(title=score, xlabel=labels[0])
    figure.colorbar(image, ax=others, label=f"size of the error ({unit})", extend="max")
    figure.savefig(f"gallery_{name}.png", dpi=100)
    plt.close(figure)
