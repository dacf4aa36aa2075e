"""Mistakes that a job would find, found before any job starts. Each check imports what it needs only if it is due."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from constrained_gp.errors import InputError
from constrained_gp.operators.expression import formulas_from
from constrained_gp.workflow.stamps import Job

Settings = Mapping[str, Any]


class Preflight:
    """Only a dry run reads the data. A real one would read them twice, and its jobs give the same messages."""

    def __init__(self, config: Settings, results: Path) -> None:
        self._config, self._results = config, results
        self._checked: set[str] = set()
        self._waiting: dict[Path, list[Settings]] = {}
        """By their samples, the settings of the fits whose data are still to be checked."""
        self._shapes: dict[Path, tuple[int, ...]] = {}
        self._makers: dict[Path, Job | None] = {}
        """For each result that has been planned, its job if that is due."""

    def check(self, job: Job, is_due: bool, is_dry: bool) -> None:
        """The jobs may come in any order."""
        if is_due and "colours" in job.settings and self._is_new("colours"):
            _check_colours(self._config["colours"])
        if is_due and job.settings.get("styled") and self._is_new("style"):
            from constrained_gp.figures.style import read_style

            read_style(job.inputs[-1])
        if is_due and job.stage == "begin_map":
            name = job.outputs[0].relative_to(self._results).parts[0]
            with _at(f"maps.{name}"):
                if self._config["maps"][name].get("kernel") not in (None, "sources"):
                    _check_kernel(self._config["maps"][name])
        if is_due and job.stage == "fit" and self._is_new(str(job.outputs[0].parent)):
            self._check_fit(job.settings)
            if "simulated" not in job.settings["protocol"]:
                self._waiting.setdefault(job.inputs[1], []).append(job.settings)
        self._makers |= dict.fromkeys(job.outputs, job if is_due else None)
        for samples in list(self._waiting) if is_dry else ():
            if samples in self._makers or not samples.is_relative_to(self._results):
                self._check_data(samples, self._waiting.pop(samples))

    def _is_new(self, topic: str) -> bool:
        is_new = topic not in self._checked
        self._checked.add(topic)
        return is_new

    def _check_fit(self, fit: Settings) -> None:
        with _at(f"studies.{fit['study']}" + f".methods.{fit['labels'].get('method')}" * ("method" in fit["labels"])):
            if "estimator" in fit:
                from constrained_gp.study.estimators import class_of

                class_of(fit["estimator"], fit["params"])
            _check_kernel(fit.get("model", {}))
            if simulated := fit["protocol"].get("simulated"):
                _check_size(fit, len(formulas_from(simulated["field"], "simulated.field")))

    def _check_data(self, samples: Path, fits: Sequence[Settings]) -> None:
        from constrained_gp.study.splits import split_rows

        name, data_dir = fits[0]["study"], Path(self._config["data_dir"])
        with _at(f"studies.{name}"):
            if samples not in self._shapes:
                study, maker = self._config["studies"][name], self._makers.get(samples)
                self._shapes[samples] = _shape_of_field(study, samples, maker, self._results, data_dir)
            for fit in fits if (shape := self._shapes[samples]) else ():
                protocol = fit["protocol"]
                split_rows(shape[0], protocol["split"], protocol["n_train"], protocol["n_test"], seed=0)
                _check_size(fit, shape[1])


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


def _check_size(fit: Settings, components: int) -> None:
    from constrained_gp.gp.solvers.limits import refuse_too_large

    if "model" in fit and "n_inducing" not in fit["model"] and "all_data" not in fit["protocol"]:
        n_train = fit["protocol"]["n_train"]
        refuse_too_large(n_train * components, f"n_train = {n_train}", "Lower n_train.")


def _shape_of_field(
    study: Settings, samples: Path, maker: Job | None, results: Path, data_dir: Path
) -> tuple[int, ...]:
    """Empty if it cannot be known yet. Raw logs give an upper bound, since sync drops some rows."""
    from constrained_gp.maps.takes.samples import read_samples
    from constrained_gp.sensors.recording import Recording
    from constrained_gp.workflow.recordings import recording_for
    from constrained_gp.workflow.stages.load import read_source

    def at_hand(path: Path) -> Path:
        downloads = results / "downloads"
        return data_dir / path.relative_to(downloads) if path.is_relative_to(downloads) and not path.exists() else path

    if maker is None:
        return read_samples(samples).field.shape if samples.exists() else ()
    if maker.stage == "calibrate" or ("generated" in study and "sweep" in study):
        return ()
    if "generated" in study:
        return int(study["generated"]["duration"] * study["generated"]["magnetometer_rate"]), 3
    with catch_warnings(action="ignore", category=UserWarning):  # the jobs will give them
        if maker.stage == "load":
            paths = list(map(at_hand, maker.inputs))
            return read_source(maker.settings, paths)["field"].shape if all(map(Path.exists, paths)) else ()
        recording = recording_for(maker.settings)
        if "magnetometer" not in recording.settings or not (path := at_hand(recording.path("magnetometer"))).exists():
            return ()
        log = recording.settings["magnetometer"] | {"path": str(path)}
        return len(Recording({"magnetometer": log}, Path(), recording.source).read("magnetometer").time), 3
