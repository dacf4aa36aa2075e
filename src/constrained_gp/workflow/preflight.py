"""Mistakes that a job would find, found before any job starts. Each check imports what it needs only if it is due."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from constrained_gp.errors import InputError
from constrained_gp.workflow import plan
from constrained_gp.workflow.stamps import Job

Settings = Mapping[str, Any]


class Preflight:
    """Only a dry run reads the data. A real one would read them twice, and its jobs give the same messages."""

    def __init__(self, config: Settings, results: Path) -> None:
        self._config, self._results = config, results
        self._checked: set[str] = set()
        self._samples: dict[str, Path] = {}
        """Those of each study whose data are still to be checked."""
        self._makers: dict[Path, Job | None] = {}
        """For each result that has been planned, its job if that is due."""

    def check(self, job: Job, is_due: bool, is_dry: bool) -> None:
        """The jobs may come in any order."""
        if is_due and "colours" in job.settings:
            _check_colours(self._config["colours"])
        if is_due and job.stage == "begin_map":
            name = job.outputs[0].relative_to(self._results).parts[0]
            with _at(f"maps.{name}"):
                if self._config["maps"][name].get("kernel") not in (None, "sources"):
                    _check_kernel(self._config["maps"][name])
        if is_due and job.stage in ("fit", "compare") and (name := job.settings["study"]) not in self._checked:
            self._checked.add(name)
            self._check_study(name)
            if "simulated" not in self._study(name):
                self._samples[name] = job.inputs[1]
        self._makers |= dict.fromkeys(job.outputs, job if is_due else None)
        for name, samples in list(self._samples.items()) if is_dry else ():
            if samples in self._makers or samples.parent != self._results / name:
                self._check_data(name, self._samples.pop(name))

    def _study(self, name: str) -> Settings:
        return self._config["studies"][name]

    def _check_study(self, name: str) -> None:
        with _at(f"studies.{name}"):
            for model in plan.models_of(study := self._study(name)):
                _check_kernel(model)
            if "simulated" in study:
                _check_size(study, plan.law_shape(study)[1])

    def _check_data(self, name: str, samples: Path) -> None:
        study, data_dir = self._study(name), Path(self._config["data_dir"])
        with _at(f"studies.{name}"):
            if shape := _shape_of_field(study, samples, self._makers.get(samples), self._results, data_dir):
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
    study: Settings, samples: Path, maker: Job | None, results: Path, data_dir: Path
) -> tuple[int, ...] | None:
    """None if the data are still to be downloaded. Raw logs give an upper bound, since sync drops some rows."""
    from constrained_gp.maps.takes.samples import read_samples
    from constrained_gp.sensors.recording import Recording
    from constrained_gp.workflow.recordings import recording_for
    from constrained_gp.workflow.stages.load import read_source

    def at_hand(path: Path) -> Path:
        downloads = results / "downloads"
        return data_dir / path.relative_to(downloads) if path.is_relative_to(downloads) and not path.exists() else path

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
