# Where the data of a study, or of a map's take, come from


def located(path):
    """A path from the config. A public recording under {data_dir} is fetched and checked first."""
    given = Path(PureWindowsPath(path).as_posix())
    if not given.is_relative_to("{data_dir}"):
        return plain_path(given)
    name = str(given.relative_to("{data_dir}"))
    return str(RESULTS / "downloads" / name if name in REGISTRY else Path(SETTINGS["data_dir"], name))


def kept_at(file):
    """Where a public file may already be: under data_dir, or for `fields/…` also beside it, and packed or not."""
    folders = [SETTINGS["data_dir"], os.path.join(SETTINGS["data_dir"], "..")]
    places = [Path(folder, file + suffix) for folder in folders for suffix in ("", ".xz")]
    return str(next(filter(os.path.isfile, places), places[0]) if file.startswith("fields/") else places[0])


def called(name):
    return ("study {name}" if name in VARIANTS else "take {take} of map {map}").format_map(SOURCES[name])


def existing(path, name):
    who = called(name)[0].upper() + called(name)[1:]
    outputs = [
        *results_of(SOURCES[name].get("map") or SOURCES[name]["name"]),
        *(RESULTS / name / file for file in STEPS),
    ]
    with reporting():
        if re.search(r"[{}]", str(path)):
            raise InputError(
                f"{who} needs {path}, but Snakemake reads braces as wildcards. Rename the file. "
                "Only a leading {data_dir} is filled in."
            )
        if os.path.realpath(path) in map(os.path.realpath, outputs):
            raise InputError(f"{who} would overwrite its input {path}. Move the file, or change results_dir.")
        if not Path(path).is_relative_to(RESULTS / "downloads") and not os.path.isfile(path):
            problem = "is a folder, and not that of a ROS bag" if os.path.isdir(path) else "does not exist"
            raise InputError(
                f"{who} needs {path}, which {problem}. Paths in the config start from the folder "
                "that you run in, and those in a recording file from that file."
            )
    return as_input(path)


def as_input(path):
    """A module's `prefix` is for what the workflow makes, and Snakemake leaves it off an absolute path."""
    is_own = STAMPS.results != RESULTS and not Path(path).is_relative_to(RESULTS / "downloads")
    return os.path.abspath(path) if is_own else plain_path(path)


@cache
def recording_of(name):
    given = SOURCES[name]["recording"]
    if isinstance(given, str):
        with reporting():
            return load_recording(Path(existing(located(given), name)))
    logs = {key: {**log, "path": located(log["path"])} for key, log in given.items() if isinstance(log, dict)}
    return Recording(given | logs, Path(), f"The recording of {called(name)}")


def raw_logs(name, narrow=lambda recording: recording):
    if "generated" in SOURCES[name]:
        return [str(RESULTS / name / "raw" / file) for file in GENERATED_FILES]
    with reporting():
        files = recordings.input_files(narrow(recording_of(name)))
    return [existing(path, name) for path in files]


def logs_to_sync(wildcards):
    return raw_logs(wildcards.source, recordings.for_sync)


def logs_to_rotate(wildcards):
    name = wildcards.source
    with reporting():
        if (
            "recording" in SOURCES[name]
            and "map" in SOURCES[name]
            and "magnetometer" not in recording_of(name).settings
        ):
            raise InputError(f"The recording of {called(name)} has no field to map. Give it a `magnetometer`.")
    return raw_logs(name)


def recording_settings(name, narrow=lambda recording: recording):
    if "generated" in SOURCES[name]:
        return {"file": as_made(raw_logs(name)[0])}
    recording = narrow(recording_of(name))
    logs = {
        key: log | {"path": as_made(log["path"])} for key, log in recording.settings.items() if isinstance(log, dict)
    }
    return recordings.settings_for(Recording(recording.settings | logs, recording.folder, recording.source))


def as_made(path):
    """Where a job finds a file that its settings name: under a module's `prefix`, if it is among the results."""
    is_moved = STAMPS.results != RESULTS and Path(path).is_relative_to(RESULTS)
    return str(STAMPS.results / Path(path).relative_to(RESULTS)) if is_moved else path


GENERATED_FILES = ("recording.yaml", "gyroscope.csv", "magnetometer.csv", "pose.csv")


def has_raw_logs(study):
    return "recording" in study or "generated" in study


def table_of(wildcards):
    source = SOURCES[wildcards.source]
    paths = source.get("paper_recording") or source["table"]["path"]
    return [existing(located(path), wildcards.source) for path in ([paths] if isinstance(paths, str) else paths)]


def table_settings(source, wildcards):
    if "table" not in source:
        return {}
    owner = (MAPS | DATA_SETS)[source["map"]] if "map" in source else source
    keys = ("position", "field", "sd", "time", "member", "units", "takes", "valid", "degrees")
    return pick(owner, "constraint") | pick(source["table"], *keys)


def load_stage(wildcards):
    return "load" if wildcards.source in VARIANTS else "load_take"


def samples_at(name):
    source = SOURCES[name]
    if "prepared" in source:
        return existing(located(source["prepared"]), name)
    return str(RESULTS / name / ("recording.nc" if has_raw_logs(source) else "samples.nc"))


def samples_for(name, study):
    """Those of a study at one point of its sweep."""
    if "simulated" in study:
        return []
    folder = name + study["data_folder"]
    return [str(RESULTS / folder / "calibrated.nc") if study.get("calibrate") else samples_at(folder)]


def samples_of(wildcards):
    study = SOURCES[folder_of(wildcards)]
    return samples_for(study["name"], study)


def samples_to_split(wildcards):
    study = sweeps.of_splits(SETTINGS["studies"][wildcards.study])
    variants = (sweeps.variant(study, point) for point in sweeps.points_of(study))
    return [path for here in variants for path in samples_for(wildcards.study, here)]
