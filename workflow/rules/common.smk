import atexit
import json
import os
import re
import shlex
import sys
from contextlib import chdir
from functools import cache
from pathlib import Path, PureWindowsPath

# In a checkout, this Snakefile and its jobs use the checkout's own code, installed or not.
SOURCE = Path(str(workflow.current_basedir)).resolve().parents[1] / "src"
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])))

from constrained_gp.errors import InputError, reporting, suggest
from constrained_gp.files.bag_folder import is_storage
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.files.study_axes import in_words
from constrained_gp.study.estimators import file_of
from constrained_gp.sensors.recording import Recording, load_recording
from constrained_gp.workflow import archive_plan, map_plan, plan, recordings, scoreboard_plan, sweeps
from constrained_gp.workflow.arguments import STATE, leading_targets
from constrained_gp.workflow.cluster import refuse_unquotable
from constrained_gp.workflow.config import load_config, module_config, plain_path
from constrained_gp.workflow.fingerprint import fingerprint
from constrained_gp.workflow.home import HOME, package_alone
from constrained_gp.workflow.locks import claim_locks
from constrained_gp.workflow.names import PAPER_STUDIES, SHARED_FOLDERS
from constrained_gp.workflow.planned import PlannedRun
from constrained_gp.workflow.recorded import recorded_studies, refuse_own_results
from constrained_gp.workflow.stamps import REMINDER, Job, Stamps

# `config` is left as it is, since it may be that of a workflow which imports this one.
IS_MODULE = workflow.modifier.base_snakefile is not None
with reporting():
    if IS_MODULE:
        SETTINGS = module_config(config)
    else:
        SETTINGS = load_config(workflow.config_settings.configfiles, workflow.config_settings.config)

MAPS, DATA_SETS = SETTINGS["maps"], scoreboard_plan.data_sets(SETTINGS)
# A study's own folder has it at the point of its sweep that is shown. Other points may have data and a G of their own.
STUDIES, VARIANTS = {}, {}
for name, study in SETTINGS["studies"].items():
    STUDIES[name] = sweeps.variant(study, sweeps.shown_point(study)) | {"name": name, "data_folder": ""}
    for here in (sweeps.variant(study, point) | {"name": name} for point in sweeps.points_of(study)):
        VARIANTS |= {name + here[key]: here for key in ("data_folder", "law_folder") if here[key]}
VARIANTS |= STUDIES
# Whatever has a source of data, by its folder: those, and each take of a map or of a data set.
SOURCES = VARIANTS | {
    map_plan.take_folder(name, take): {**source, "map": name, "take": take}
    for name, entry in (MAPS | DATA_SETS).items()
    for take, source in entry["takes"].items()
}
REGISTRY = read_yaml(HOME / "data" / "registry.yaml")
FORMATS = ("pdf", "png")
TABLES = ("errors.nc", "summary.csv", "summary.html", "comparisons.csv", "summary.tex")
STEPS = ("sync.nc", "recording.nc", "calibrated.nc", "splits.nc", "samples.nc", "derivation.json", "example.nc")
MOST_FOR_BAGS_MB = 4000

RESULTS = Path(SETTINGS["results_dir"])
# A module's `prefix` comes before every relative path in its rules.
STAMPS = Stamps(Path(workflow.modifier.path_modifier.replace_prefix(f"{RESULTS}/")))
STUDY = RESULTS / "{study}"
SCOREBOARD = RESULTS / "scoreboard"
LOGS = RESULTS / "logs" / "{study}"
BENCHMARKS = RESULTS / "benchmarks"
ENVIRONMENT = str(HOME / "environment.yml")

if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
    PYTHON = f"PYTHONPATH={shlex.quote(str(package_alone(STATE / 'package')))} python"
else:
    # Snakemake reruns a job whose command has changed, so the path itself would rerun them all after a move.
    os.environ.update(CGP_PYTHON=sys.executable)
    PYTHON = '"$CGP_PYTHON"'

# A job's threads are processes. BLAS keeps to one thread in each, because its rounding depends on their number.
BLAS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CORES = " ".join(["LOKY_MAX_CPU_COUNT={threads}", *(f"{name}=1" for name in BLAS)])


def one_of(names):
    return "|".join(map(re.escape, dict.fromkeys(names))) or "$^"


wildcard_constraints:
    study=one_of(STUDIES),
    source=one_of(SOURCES),
    seeds=r"\d+-\d+",
    tiles=r"\d+-\d+",


def job(inputs="{input:q}", log="> {log:q} 2>&1"):
    """The command that runs a rule's stage. Every path and setting is quoted."""
    python, results = (text.replace("{", "{{").replace("}", "}}") for text in (PYTHON, str(STAMPS.results)))
    return (
        f"{CORES} {python} -P -m constrained_gp.workflow.job {{params.stage}} {{params.settings:q}} "
        f"--results {shlex.quote(results)} --input {inputs} --output {{output:q}} {log}"
    )


def as_json(settings):
    # Snakemake's report pastes params into a script as they are, where a title's </script> would end it.
    return json.dumps(settings).replace("<", r"\u003c")


def folder_of(wildcards):
    return wildcards.get("source") or wildcards.study


def settings(choose):
    """A rule's slice of the config, from `choose(study, wildcards)`. A change to it reruns the rule."""
    return lambda wildcards: as_json(choose(SOURCES[folder_of(wildcards)], wildcards))


def pick(study, *keys):
    return {key: study[key] for key in keys if key in study}


def memory(cost):
    """`cost(wildcards, input)` gives megabytes and minutes. Each retry doubles both."""
    return lambda wildcards, input, attempt: cost(wildcards, input)[0] * 2 ** (attempt - 1)


def minutes(cost):
    return lambda wildcards, input, attempt: cost(wildcards, input)[1] * 2 ** (attempt - 1)


def by_file_size(wildcards, input):
    return plan.file_cost(input)


def by_log_size(wildcards, input):
    """A large bag is mostly images or scans, which take time but no memory."""
    megabytes, runtime = plan.file_cost(input)
    without_bags, _ = plan.file_cost([path for path in input if not is_storage(Path(path))])
    return min(megabytes, without_bags + MOST_FOR_BAGS_MB), runtime


include: "common/sources.smk"
include: "common/fitting.smk"
include: "common/mapping.smk"
include: "common/targets.smk"
include: "common/records.smk"
include: "common/run.smk"
