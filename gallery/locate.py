"""A robot finds itself in a magnetic map of its floor, with a particle filter. Run it as `python locate.py FOLDER`."""

import sys

import matplotlib.pyplot as plt
import numpy as np

from constrained_gp import FieldMap, read_field

STEP_S, PARTICLES = 0.2, 1000
DISTANCE_NOISE, TURN_NOISE = 0.05, np.radians(0.3)  # in each step


def read_take(folder, number):
    files = "+".join(f"{folder}/{number}-{part}.csv" for part in ("loc", "mag", "time"))
    take = read_field(files, position=[1, 2], field=[3, 4, 5], time=6)
    take["position"].attrs["units"], take["field"].attrs["units"], take["time"].attrs["units"] = "m", "uT", "s"
    return take


def turned(field, angle):
    level = (field[..., 0] + 1j * field[..., 1]) * np.exp(1j * angle)
    return np.stack(np.broadcast_arrays(level.real, level.imag, field[..., 2]), axis=-1)


def drive(take, rng):
    """The true path as x + iy, its first heading, and each step's distance, turn and field as the robot senses them."""
    rows = np.searchsorted(take["time"], np.arange(take["time"][0], take["time"][-1], STEP_S))
    path = take["position"].values[rows] @ [1, 1j]
    steps = np.diff(path)
    heading = np.unwrap(np.angle(steps))
    distance = 1.03 * np.abs(steps) * rng.normal(1, DISTANCE_NOISE, len(steps))
    turn = np.diff(heading, prepend=heading[0]) + rng.normal(np.radians(0.5) * STEP_S, TURN_NOISE, len(steps))
    return path, heading[0], distance, turn, turned(take["field"].values[rows[1:]], -heading)


def locate(lookup, noise_sd, alike_s, start, first_heading, distances, turns, fields_body, rng):
    """Yield each step's position, and the radius around it that holds 95 % of the particles' weight."""
    # x, y, heading, and the odometry's unknown errors: its scale (± 5 %) and the gyroscope's bias (± 1°/s).
    state = rng.normal([start.real, start.imag, first_heading, 1, 0], [0, 0, 0, 0.05, np.radians(1)], (PARTICLES, 5))
    log_weight = np.zeros(PARTICLES)
    for distance, turn, field_body in zip(distances, turns, fields_body, strict=True):
        state[:, 2] += rng.normal(turn - state[:, 4] * STEP_S, TURN_NOISE)
        step = distance / state[:, 3] * rng.normal(1, DISTANCE_NOISE, PARTICLES)
        state[:, :2] += step[:, None] * np.c_[np.cos(state[:, 2]), np.sin(state[:, 2])]

        at = lookup(state[:, :2])
        variance = at.sd**2 + noise_sd**2
        misfit = (turned(field_body, state[:, 2]) - at.mean) ** 2 / variance + np.log(variance)
        log_weight -= misfit.sum(axis=1) / 2 * min(STEP_S / alike_s, 1)  # readings that err alike count as one
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()

        places = state[:, :2] @ [1, 1j]
        estimate = weight @ places
        yield estimate, np.quantile(np.abs(places - estimate), 0.95, weights=weight, method="inverted_cdf")
        if weight @ weight > 2 / PARTICLES:  # under half of the particles count
            state, log_weight = resampled(state, weight, rng), np.zeros(PARTICLES)


def resampled(state, weight, rng):
    """Drawn from a kernel density with Silverman's bandwidth, so that copies of a particle differ."""
    count, size = state.shape
    bandwidth = (4 / (count * (size + 2))) ** (1 / (size + 4))
    jitter = rng.multivariate_normal(np.zeros(size), np.cov(state.T, aweights=weight), count)
    return rng.choice(state, count, p=weight) + bandwidth * jitter


def main(folder):
    first, second, *tests = (read_take(folder, number) for number in range(1, 6))
    # The filter's two numbers come from takes 1 and 2 alone: how long errors stay alike, and the held-out error.
    alike_s = FieldMap("curl-free").fit(first).predict(second).error_correlation_time
    print(f"Successive errors stay alike for {alike_s:.1f} s")
    maps = {"Plain GP": FieldMap(approach="diagonal"), "With the law": FieldMap("curl-free")}
    drives = [drive(take, np.random.default_rng(seed)) for seed, take in enumerate(tests)]
    truth = np.concatenate([path[1:] for path, *_ in drives])

    reckoned = [path[0] + np.cumsum(step * np.exp(1j * (at + np.cumsum(turn)))) for path, at, step, turn, _ in drives]
    print(f"Odometry alone: median error {100 * np.median(np.abs(np.concatenate(reckoned) - truth)):.0f} cm")
    for name, floor in maps.items():
        model = floor.fit(first, second).lookup(), floor.grid().held_out_rmse, alike_s
        rng = np.random.default_rng(10)
        runs = [np.transpose(list(locate(*model, path[0], *sensed, rng))) for path, *sensed in drives]
        estimate, radius = np.hstack(runs)
        error = np.abs(estimate - truth)
        print(f"{name}: median error {100 * np.median(error):.1f} cm, {np.mean(error < radius.real):.1%} in the circle")
    draw(floor.grid(), drives[0][0][1:], reckoned[0], *runs[0])


def draw(grid, truth, reckoned, estimate, radius):
    figure, (plan, errors) = plt.subplots(1, 2, figsize=(10.5, 4.2), layout="constrained")
    image = plan.pcolormesh(grid["x"], grid["y"], np.linalg.norm(grid["mean"][:, 0], axis=0), cmap="Greys", alpha=0.6)
    figure.colorbar(image, label="magnitude (µT)")
    plan.plot(truth.real, truth.imag, color="black", linewidth=0.8, label="true path")
    plan.plot(estimate.real, estimate.imag, color="#0072B2", linewidth=1.2, label="particle filter")
    plan.set(title="Take 3, on the map of takes 1 and 2", xlabel="x (m)", ylabel="y (m)")
    time = STEP_S * np.arange(1, len(truth) + 1)
    errors.plot(time, 100 * np.abs(reckoned - truth), color="#D55E00", label="odometry alone")
    errors.plot(time, 100 * np.abs(estimate - truth), color="#0072B2", linewidth=1)
    errors.fill_between(
        time, 100 * radius.real, color="#0072B2", alpha=0.2, linewidth=0, label="the filter's 95 % circle"
    )
    errors.set(title="Distance from the true position", xlabel="time (s)", ylabel="cm", yscale="log", ylim=(0.5, None))
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig("gallery_locate.png", dpi=100)
    plt.close(figure)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "data/robot_floor")
