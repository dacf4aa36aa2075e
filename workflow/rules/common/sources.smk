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
            problem = "is a folder, and not that of a ROS bag" if os.path.isdir(path) else "does not exist"
            raise InputError(
                f"Study {name} needs {path}, which {problem}. Paths in the config start from the folder "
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
    with reporting():
        files = recordings.input_files(narrow(recording_of(name)))
    return [existing(path, name) for path in files]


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
