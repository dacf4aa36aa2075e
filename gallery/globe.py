"""A wind over the whole globe, from 100 stations with 2 % noise: a Rossby–Haurwitz wave about a tilted axis."""

import matplotlib.pyplot as plt
import numpy as np

from constrained_gp import ConstrainedGP


def frame(points):
    """The unit vectors up, east and north at each longitude and latitude."""
    longitude, latitude = np.radians(points).T
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(points))])
    up = np.cos(latitude)[:, None] * np.cross(east, [0, 0, 1]) + np.outer(np.sin(latitude), [0, 0, 1])
    return up, east, np.cross(up, east)


def wind(points):
    """up × ∇ψ, for the stream function ψ = 25 z (Re (x + iy)⁴ − 1) in m/s, with z along the tilted axis."""
    (up, east, north), axes = frame(points), np.vstack(frame(np.array([[40.0, 60.0]])))
    z, x, y = axes @ up.T
    wave = x + 1j * y
    gradient = 25 * np.column_stack([(wave**4).real - 1, 4 * z * (wave**3).real, -4 * z * (wave**3).imag]) @ axes
    return np.column_stack([(np.cross(up, gradient) * each).sum(axis=1) for each in (east, north)])


rng = np.random.default_rng(0)
X = np.column_stack([rng.uniform(-180, 180, 100), np.degrees(np.arcsin(rng.uniform(-1, 1, 100)))])
Y = wind(X) + rng.normal(0, 0.02 * np.sqrt(np.mean(wind(X) ** 2)), X.shape)

plain = ConstrainedGP(approach="diagonal", geometry="sphere").fit(X, Y)
lawful = ConstrainedGP("divergence-free", geometry="sphere").fit(X, Y)

# The scores are over the whole globe, by area.
tested = np.column_stack([rng.uniform(-180, 180, 2000), np.degrees(np.arcsin(rng.uniform(-1, 1, 2000)))])
models = {"Plain GP": plain, "With the law": lawful}
scores = [
    f"{name}: RMSE {np.sqrt(np.mean((gp.predict(tested) - wind(tested)) ** 2)):.2g} m/s" for name, gp in models.items()
]
print(*scores, sep="\n")

# The picture looks down on 180° E, 45° N, so that it shows both the date line and the pole.
view = np.vstack(frame(np.array([[180.0, 45.0]])))
side = np.linspace(-1, 1, 110)
right, upward = (each.ravel() for each in np.meshgrid(side, side))
seen = np.column_stack([np.sqrt(np.maximum(1 - right**2 - upward**2, 0)), right, upward]) @ view
points = np.degrees(
    np.column_stack([np.arctan2(seen[:, 1], seen[:, 0]), np.arctan2(seen[:, 2], np.hypot(*seen.T[:2]))])
)


def paint(axes, vectors, **style):
    """Their size on the globe, with the date line and the stations on the near side."""
    outline = axes.add_patch(plt.Circle((0, 0), 1, fill=False, color="0.3", linewidth=0.8, zorder=3))
    sizes = np.linalg.norm(vectors, axis=1).reshape(len(side), -1)
    image = axes.pcolormesh(side, side, sizes, shading="gouraud", clip_path=outline, vmin=0, **style)
    date_line = np.column_stack([np.full(50, 180.0), np.linspace(-90, 90, 50)])
    for places, look in (
        (date_line, {"ls": "--", "color": "0.2", "lw": 0.7}),
        (X, {"ls": "", "marker": ".", "c": "k"}),
    ):
        toward, *across = view @ frame(places)[0].T
        axes.plot(*(each[toward > 0] for each in across), **look)
    axes.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02), aspect="equal")
    axes.set_axis_off()
    return image


figure, (first, *others) = plt.subplots(1, 3, figsize=(10.5, 3.5), layout="constrained")
truth, (_, east, north) = wind(points), frame(points)
figure.colorbar(paint(first, truth, cmap="YlGnBu"), ax=first, label="speed (m/s)")
flow = np.where(np.hypot(right, upward) < 0.99, view[1:] @ (truth[:, :1] * east + truth[:, 1:] * north).T, np.nan)
first.streamplot(side, side, *flow.reshape(2, len(side), -1), color="0.6", linewidth=0.6, arrowsize=0.6)
first.set_title("The truth, and the stations")
errors = [gp.predict(points) - truth for gp in models.values()]
for axes, error, score in zip(others, errors, scores, strict=True):
    image = paint(axes, error, cmap="Reds", vmax=np.quantile(np.linalg.norm(errors[0], axis=1), 0.99))
    axes.set_title(score)
figure.colorbar(image, ax=others, label="size of the error (m/s)", extend="max")
figure.supxlabel("Seen from above 45° N. The dashed date line ends at the North Pole.", fontsize=10)
figure.savefig("gallery_globe.png", dpi=100)
plt.close(figure)
