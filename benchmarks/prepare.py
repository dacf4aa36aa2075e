"""Time and peak memory of `constrained-gp prepare` on an hour at 200 Hz, and on a tenth of it.

Run it as `python benchmarks/prepare.py`. Each length is prepared in a fresh process, from CSV files.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE_HZ = 200
DRIFT = 0.01


def generate(folder: Path, seconds: float) -> None:
    from constrained_gp.sensors.generate import generate_logs

    rates = {f"{log}_rate": RATE_HZ for log in ("pose", "gyroscope", "magnetometer")}
    generate_logs(folder, {"duration": seconds, "clock_drift": DRIFT, **rates})


def prepare(folder: Path) -> None:
    """Run the command, and note its cost and errors. Imports are left out of the time, which they would flatter."""
    import constrained_gp.sensors.prepare
    import constrained_gp.sensors.readers.read
    import constrained_gp.sensors.sync  # noqa: F401
    from constrained_gp.cli.main import main as command
    from constrained_gp.files.netcdf import read_dataset

    wall, cpu = time.perf_counter(), time.process_time()
    command(["prepare", str(folder / "recording.yaml"), "-o", str(folder / "out.nc")], standalone_mode=False)
    result = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
    result["MiB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
    found, truth = (
        read_dataset(folder / "out.nc", "prepared recording"),
        json.loads((folder / "truth.json").read_text()),
    )
    result |= {name: abs(found.attrs[name] - truth[name]) for name in ("clock_offset", "clock_drift")}
    (folder / "cost.json").write_text(json.dumps(result))


def measure(seconds: float) -> dict[str, float]:
    # Generating has a process of its own too, because a child inherits its parent's peak memory.
    with tempfile.TemporaryDirectory() as folder:
        for arguments in ([folder, str(seconds)], [folder]):
            subprocess.run([sys.executable, __file__, *arguments], check=True, stdout=subprocess.DEVNULL)
        return json.loads((Path(folder) / "cost.json").read_text())


def main() -> None:
    print(f"Three logs at {RATE_HZ} Hz, with clocks {DRIFT:.0%} apart")
    print("length (s)  wall (s)  CPU (s)  peak (MiB)  offset error (ms)  drift error (ppm)")
    costs = {}
    for seconds in (360, 3600):
        cost = costs[seconds] = measure(seconds)
        print(
            f"{seconds:10}{cost['wall']:10.1f}{cost['cpu']:9.1f}{cost['MiB']:12.0f}"
            f"{1e3 * cost['clock_offset']:19.3f}{1e6 * cost['clock_drift']:19.3f}"
        )
    print(f"Ten times the length takes {costs[3600]['cpu'] / costs[360]['cpu']:.1f} times the CPU time.")


if __name__ == "__main__":
    match sys.argv[1:]:
        case [folder, seconds]:
            generate(Path(folder), float(seconds))
        case [folder]:
            prepare(Path(folder))
        case _:
            main()
