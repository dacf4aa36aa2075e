import atexit
import json
import os
import re
import shlex
import sys
from functools import cache
from pathlib import Path, PureWindowsPath

# In a checkout, this Snakefile and its jobs use the checkout's own code, installed or not.
SOURCE = Path(str(workflow.current_basedir)).resolve().parents[1] / "src"
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])))

from constrained_gp.errors import InputError, reporting, suggest
from constrained_gp.files.stamp import sha256
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.sensors.recording import Recording, load_recording
from constrained_gp.workflow import plan, recordings
from constrained_gp.workflow.cluster import refuse_unquotable
from constrained_gp.workflow.config import load_config, plain_path
from constrained_gp.workflow.fingerprint import fingerprint
from constrained_gp.workflow.home import HOME

with reporting():
    config.clear()
    config.update(load_config(workflow.config_settings.configfiles, workflow.config_settings.config))

STUDIES = config["studies"]
REGISTRY = read_yaml(HOME / "data" / "registry.yaml")
PAPER_STUDIES = {"divergence_free": ("2", "3a"), "vicon_lab": ("1", "3b")}
FORMATS = ("pdf", "png")
STEPS = ("sync.nc", "recording.nc", "samples.nc", "derivation.json", "example.nc")

RESULTS = Path(config["results_dir"])
STUDY = RESULTS / "{study}"
LOGS = RESULTS / "logs" / "{study}"
ENVIRONMENT = str(HOME / "environment.yml")

# These reach the jobs by the environment, because a change in `params` would rerun everything.
IN_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
os.environ.update(CGP_PYTHON="python" if IN_CONDA else sys.executable, CGP_DATA_DIR=config["data_dir"])


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)) or "$^",
    seeds=r"\d+-\d+",
    counts=r"\d+-\d+",


def job(stage, inputs="{input:q}", log="> {log:q} 2>&1"):
    """The command that runs a stage. Every path and setting is quoted."""
    return (
        f'"$CGP_PYTHON" -P -m constrained_gp.workflow.job {stage} {{params.settings:q}} '
        f"--input {inputs} --output {{output:q}} {log}"
    )


def settings(choose):
    """A rule's slice of the config, from `choose(study, wildcards)`. A change to it reruns the rule."""
    # Snakemake's report pastes params into a script as they are, where a title's </script> would end it.
    return lambda wildcards: json.dumps(choose(STUDIES[wildcards.study], wildcards)).replace("<", r"\u003c")


def contents(files_of):
    """The checksums of a user's own inputs. Snakemake misses a file that is replaced by an older one."""

    def checksums(wildcards):
        with reporting():
            return [sha256(Path(path)) for path in files_of(wildcards) if not made_here(path, wildcards.study)]

    return checksums


def pick(study, *keys):
    return {key: study[key] for key in keys if key in study}


def memory(cost):
    """`cost(wildcards, input)` gives megabytes and minutes. Each retry doubles both."""
    return lambda wildcards, input, attempt: cost(wildcards, input)[0] * 2 ** (attempt - 1)


def minutes(cost):
    return lambda wildcards, input, attempt: cost(wildcards, input)[1] * 2 ** (attempt - 1)


def by_file_size(wildcards, input):
    return plan.file_cost(input)


# Where a study's data come from


def located(path):
    """A path from the config. A public recording under {data_dir} is fetched and checked first."""
    given = Path(PureWindowsPath(path).as_posix())
    if not given.is_relative_to("{data_dir}"):
        return plain_path(given)
    name = str(given.relative_to("{data_dir}"))
    return str(RESULTS / "downloads" / name if name in REGISTRY else Path(config["data_dir"], name))


def made_here(path, name):
    made = (RESULTS / "downloads", *(RESULTS / name / part for part in ("raw", *STEPS)))
    return any(map(Path(path).is_relative_to, made))


def existing(path, name):
    outputs = [*results_of(name), *(RESULTS / name / file for file in STEPS)]
    with reporting():
        if re.search(r"[{}]", str(path)):
            raise InputError(
                f"Study {name} needs {path}, but Snakemake reads braces as wildcards. Rename the file. "
                "Only a leading {data_dir} is filled in."
            )
        if os.path.realpath(path) in map(os.path.realpath, outputs):
            raise InputError(f"Study {name} would overwrite its input {path}. Move the file, or change results_dir.")
        if not Path(path).is_relative_to(RESULTS / "downloads") and not os.path.isfile(path):
            raise InputError(
                f"Study {name} needs {path}, which does not exist. Paths in the config start from the folder "
                "that you run in, and those in a recording file from that file."
            )
    return plain_path(path)


@cache
def recording_of(name):
    given = STUDIES[name]["recording"]
    if isinstance(given, str):
        with reporting():
            return load_recording(Path(existing(located(given), name)))
    logs = {key: {**log, "path": located(log["path"])} for key, log in given.items() if isinstance(log, dict)}
    return Recording(given | logs, Path(), f"The recording of study {name}")


def raw_logs(name, narrow=lambda recording: recording):
    if "generated" in STUDIES[name]:
        return [str(RESULTS / name / "raw" / file) for file in GENERATED_FILES]
    return [existing(path, name) for path in narrow(recording_of(name)).files]


def logs_to_sync(wildcards):
    return raw_logs(wildcards.study, recordings.for_sync)


def logs_to_rotate(wildcards):
    return raw_logs(wildcards.study)


def recording_settings(name, narrow=lambda recording: recording):
    if "generated" in STUDIES[name]:
        return {"file": raw_logs(name)[0]}
    return recordings.settings_for(narrow(recording_of(name)))


GENERATED_FILES = ("recording.yaml", "gyroscope.csv", "magnetometer.csv", "pose.csv")


def has_raw_logs(study):
    return "recording" in study or "generated" in study


def table_of(wildcards):
    study = STUDIES[wildcards.study]
    return existing(located(study.get("paper_recording") or study["table"]["path"]), wildcards.study)


def table_settings(study, wildcards):
    return pick(study, "constraint") | pick(study["table"], "position", "field", "time") if "table" in study else {}


def samples_of(wildcards):
    study = STUDIES[wildcards.study]
    if "simulated" in study:
        return []
    if "prepared" in study:
        return [existing(located(study["prepared"]), wildcards.study)]
    return [str(RESULTS / wildcards.study / ("recording.nc" if has_raw_logs(study) else "samples.nc"))]


# Deriving and fitting


def derive_settings(study, wildcards):
    return {
        "constraint": study["constraint"],
        "method": study["derive"],
        "dims": len(study["simulated"]["domain"]) if "simulated" in study else None,
        "needs_potential": "constrained" in study["approaches"],
    }


def batch(wildcards):
    return {"study": wildcards.study, "seeds": list(plan.span(wildcards.seeds))}


def fit_settings(study, wildcards):
    approach = wildcards.get("approach", "artificial")
    common = batch(wildcards) | {"approach": approach, "model": study["model"], "protocol": plan.protocol(study)}
    if approach != "artificial":
        return common
    wanted = plan.span(wildcards.counts)
    return common | {"counts": [n for n in study["n_artificial"] if n <= wanted[-1]], "first_count": wanted[0]}


def model_of(study, wildcards):
    return study["model"] | study["models"][wildcards.model]


def compare_settings(study, wildcards):
    model = {"name": wildcards.model, "model": model_of(study, wildcards), "split": wildcards.split}
    return batch(wildcards) | model | pick(study, "n_train", "n_test")


@cache
def law_shape(name):
    return plan.law_shape(STUDIES[name])


def fit_cost(wildcards, input):
    side = STUDIES[wildcards.study]["n_train"] * law_shape(wildcards.study)[1]
    return plan.dense_cost(side, matrices=3, factorisations=150 * len(plan.span(wildcards.seeds)))


def artificial_cost(wildcards, input):
    study, (equations, components) = STUDIES[wildcards.study], law_shape(wildcards.study)
    count = plan.span(wildcards.counts)[-1] if "counts" in wildcards.keys() else max(study["n_artificial"], default=0)
    side = study["n_train"] * components + count * equations
    side = max(side, plan.test_points(study) * components)
    return plan.dense_cost(side, matrices=2.5, factorisations=4 * len(plan.span(wildcards.get("seeds", "0-0"))))


def compare_cost(wildcards, input):
    model = model_of(STUDIES[wildcards.study], wildcards)
    if "n_inducing" not in model and not model.get("all_data"):
        return fit_cost(wildcards, input)
    side = 3 * model.get("n_inducing", 5000)
    dense = plan.dense_cost(side, matrices=5, factorisations=150 * len(plan.span(wildcards.seeds)))
    return [a + b for a, b in zip(dense, plan.file_cost(input))]


def fits_of(wildcards):
    files = plan.fit_files(STUDIES[wildcards.study], config["seeds_per_job"], config["counts_per_job"])
    return [f"{RESULTS}/{wildcards.study}/{file}" for file in files]


def first_fits(wildcards):
    files = plan.first_fits(STUDIES[wildcards.study], config["seeds_per_job"])
    return [str(RESULTS / wildcards.study / file) for file in files]


def aggregate_settings(study, wildcards):
    science = {key: value for key, value in study.items() if key not in ("title", "default", "slice_heights")}
    return {"name": wildcards.study, "study": science} | pick(config, "seeds_per_job", "counts_per_job")


def example_settings(study, wildcards):
    return {
        "model": study["model"],
        "protocol": plan.protocol(study),
        "counts": study["n_artificial"],
        "slice_heights": study.get("slice_heights"),
    }


# Figures and targets


def figures_of(name):
    """A study's figures, each with the file that it is drawn from."""
    study = STUDIES[name]
    figures = {"sync": "sync.nc"} if has_raw_logs(study) else {}
    if "models" in study:
        return figures | {"models": "errors.nc"}
    if "simulated" in study:
        return {"figure_2": "example.nc", "figure_3a": "errors.nc"}
    return figures | {"field" if "table" in study else "figure_1": "example.nc", "figure_3b": "errors.nc"}


def figure_source(wildcards):
    figures = figures_of(wildcards.study)
    with reporting():
        if wildcards.figure not in figures:
            raise InputError(f"Study {wildcards.study} has no {wildcards.figure}. {suggest(wildcards.figure, figures)}")
    return str(RESULTS / wildcards.study / figures[wildcards.figure])


def figure_settings(study, wildcards):
    coloured = wildcards.figure not in ("sync", "models", "figure_1")
    return pick(study, "title") | (pick(config, "colours") if coloured else {})


def results_of(name):
    figures = [f"{figure}.{suffix}" for figure in figures_of(name) for suffix in FORMATS]
    return [str(RESULTS / name / file) for file in ("errors.nc", "summary.csv", "summary.html", "derivation.txt", *figures)]


def paper_figures(only_default):
    return [
        str(RESULTS / "figures" / f"figure_{number}.{suffix}")
        for name, numbers in PAPER_STUDIES.items()
        if name in STUDIES and (STUDIES[name]["default"] or not only_default)
        for number in numbers
        for suffix in FORMATS
    ]


def paper_figure_source(wildcards):
    name = next(name for name, numbers in PAPER_STUDIES.items() if wildcards.number in numbers)
    return [str(RESULTS / name / f"figure_{wildcards.number}.{suffix}") for suffix in FORMATS]


# Before and after a run


def check_for_cluster():
    if workflow.non_local_exec:
        sent = [[job.wildcards, job.input] for job in workflow.dag.needrun_jobs() if not job.is_local]
        with reporting():
            refuse_unquotable([os.getcwd(), str(HOME), workflow.config_settings.config, sent])


def farewell():
    """Say where the results are. This runs at exit, because `onsuccess` is skipped when there was nothing to do."""
    ran = workflow.scheduler is not None and workflow.is_main_process and not workflow.dryrun
    if not ran or any(workflow.dag.needrun_jobs()):
        return
    script = "./run" if HOME == Path.cwd() else shlex.quote(str(HOME / "run"))
    command = script if (HOME / "run").is_file() else "constrained-gp run"
    drawn = sorted(path.stem.removeprefix("figure_") for path in (RESULTS / "figures").glob("figure_*.pdf"))
    done = [name for name in STUDIES if (RESULTS / name / "errors.nc").exists()]
    lines = [f"The paper's Figures {', '.join(drawn)} are in {RESULTS / 'figures'}, as PDF and PNG."] if drawn else []
    lines += [f"Results of study {name} are in {RESULTS / name}" for name in done]
    if not {"1", "3b"} <= set(drawn):
        lines.append(f"Figures 1 and 3b need the paper's recording (1.3 MB, downloaded for you): {command} paper")
    print("", *lines, sep="\n")
