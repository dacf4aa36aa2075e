"""A floor with a random dipole under each square metre, walked in lanes."""

import numpy as np

EARTH = np.array([0.0, 16.0, -48.0])
NOISE_SD = 0.3


def dipoles(side, seed=0):
    """Positions 0.7 to 1 m below the sensor, and moments."""
    rng = np.random.default_rng(seed)
    squares = np.mgrid[-1 : side + 1, -1 : side + 1].reshape(2, -1).T
    places = np.c_[squares + rng.uniform(size=squares.shape), -rng.uniform(0.7, 1.0, len(squares))]
    return places, rng.normal(0, 2.1, places.shape)


def field(points, side):
    """In µT."""
    places, moments = dipoles(side)
    result = []
    for chunk in np.array_split(points, len(points) * len(places) // 100_000 + 1):
        squares = (chunk**2).sum(axis=1)[:, None] - 2 * chunk @ places.T + (places**2).sum(axis=1)
        inverse_cubes = 1 / (squares * np.sqrt(squares))
        along = 3 * (chunk @ moments.T - (places * moments).sum(axis=1)) * inverse_cubes / squares
        result.append(chunk * along.sum(axis=1)[:, None] - along @ places - inverse_cubes @ moments)
    return EARTH + np.vstack(result)


def walk(side):
    """Lanes 0.4 m apart, to and fro, with a reading every 2 cm."""
    along = np.arange(0, side, 0.02)
    lanes = [np.c_[along[:: (-1) ** k], 0 * along + y, 0 * along] for k, y in enumerate(np.arange(0, side + 1e-9, 0.4))]
    points = np.vstack(lanes)
    return points, field(points, side) + np.random.default_rng(1).normal(0, NOISE_SD, points.shape)


def test_points(side, count=5000):
    return np.c_[np.random.default_rng(2).uniform(0, side, (count, 2)), np.zeros(count)]
