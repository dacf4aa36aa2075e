"""Mistakes that a job would find, found before any job starts. Each check imports what it needs only if it is due."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from constrained_gp.errors import InputError
from constrained_gp.workflow import plan
from constrained_gp.workflow.hooks import Job

Settings = Mapping[str, Any]


def check_plan(config: Settings, jobs: Sequence[Job], results: Path, is_dry: bool) -> None:
    """Only a dry run reads the data. A real one would read them twice, and its jobs give the same messages."""
    due = [job for job in jobs if job.is_due]
    if any("colours" in job.settings for job in due):
        _check_colours(config["colours"])
    for name in dict.fromkeys(job.outputs[0].relative_to(results).parts[0] for job in due if job.stage == "begin_map"):
        with _at(f"maps.{name}"):
            if config["maps"][name].get("kernel") not in (None, "sources"):
                _check_kernel(config["maps"][name])
    for name, fit in {job.settings["study"]: job for job in due if job.stage in ("fit", "compare")}.items():
        study = config["studies"][name]
        with _at(f"studies.{name}"):
            for model in plan.models_of(study):
                _check_kernel(model)
            if "simulated" in study:
                _check_size(study, plan.law_shape(study)[1])
            elif is_dry and (shape := _shape_of_field(study, fit.inputs[1], due, results, Path(config["data_dir"]))):
                _check_split(study, shape[0])
                _check_size(study, shape[1])


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the config, at {place}: {error}") from None


def _check_colours(colours: Mapping[str, str]) -> None:
    from matplotlib.colors import is_color_like

    for approach, colour in colours.items():
        if not is_color_like(colour):
            raise InputError(f'In the config, colours.{approach} is {colour!r}. Give a colour such as "#0072B2".')


def _check_kernel(model: Settings) -> None:
    from constrained_gp.gp.prior.kernels.choose import checked_choice

    if "kernel" in model:
        checked_choice(model["kernel"], model.get("per_axis", False))


def _check_size(study: Settings, components: int) -> None:
    from constrained_gp.gp.solvers.limits import refuse_too_large

    if any("n_inducing" not in model and not model.get("all_data") for model in plan.models_of(study)):
        refuse_too_large(study["n_train"] * components, f"n_train = {study['n_train']}", "Lower n_train.")


def _check_split(study: Settings, rows: int) -> None:
    from constrained_gp.study.splits import split_rows

    for kind in study["splits"] if "models" in study else [study["split"]]:
        split_rows(rows, kind, study["n_train"], study["n_test"], seed=0)


def _shape_of_field(
    study: Settings, samples: Path, due: Sequence[Job], results: Path, data_dir: Path
) -> tuple[int, ...] | None:
    """None if the data are still to be downloaded. Raw logs give an upper bound, since sync drops some rows."""
    from constrained_gp.maps.takes.samples import read_samples
    from constrained_gp.sensors.recording import Recording
    from constrained_gp.workflow.recordings import recording_for
    from constrained_gp.workflow.stages.load import read_source

    def at_hand(path: Path) -> Path:
        downloads = results / "downloads"
        return data_dir / path.relative_to(downloads) if path.is_relative_to(downloads) and not path.exists() else path

    maker = next((job for job in due if samples in job.outputs), None)
    if maker is None:
        return read_samples(samples).field.shape if samples.exists() else None
    if "generated" in study:
        return int(study["generated"]["duration"] * study["generated"]["magnetometer_rate"]), 3
    with catch_warnings(action="ignore", category=UserWarning):  # the jobs will give them
        if maker.stage == "load":
            paths = list(map(at_hand, maker.inputs))
            return read_source(maker.settings, paths)["field"].shape if all(map(Path.exists, paths)) else None
        recording = recording_for(maker.settings)
        if "magnetometer" not in recording.settings or not (path := at_hand(recording.path("magnetometer"))).exists():
            return None
        log = recording.settings["magnetometer"] | {"path": str(path)}
        return len(Recording({"magnetometer": log}, Path(), recording.source).read("magnetometer").time), 3
