# Figures and targets


def figures_of(name):
    """A study's figures, each with the file that it is drawn from."""
    study = STUDIES[name]
    figures = {"sync": "sync.nc"} if has_raw_logs(study) else {}
    if "models" in study:
        return figures | {"models": "errors.nc"}
    if "simulated" in study:
        return {"figure_2": "example.nc", "figure_3a": "errors.nc"}
    if "table" not in study:
        figures["figure_1"] = "example.nc"
    if "table" in study or name not in PAPER_STUDIES:
        figures["field"] = "example.nc"
    return figures | {"figure_3b": "errors.nc"}


def figure_source(wildcards):
    figures = figures_of(wildcards.study)
    with reporting():
        if wildcards.figure not in figures:
            raise InputError(f"Study {wildcards.study} has no {wildcards.figure}. {suggest(wildcards.figure, figures)}")
    return str(RESULTS / wildcards.study / figures[wildcards.figure])


def figure_settings(study, wildcards):
    settings = pick(study, "title")
    if wildcards.figure not in ("sync", "models", "figure_1"):
        settings |= pick(SETTINGS, "colours")
    if wildcards.figure in ("figure_2", "field"):
        settings["magnify"] = wildcards.study not in PAPER_STUDIES
    if wildcards.figure == "field":
        # A study without a Figure 1 has its slices here.
        settings["show"] = ["errors"] if "figure_1" in figures_of(wildcards.study) else ["slices", "errors"]
    return settings


def results_of(name):
    if name not in STUDIES | MAPS:
        return [str(SCOREBOARD / f"scoreboard.{suffix}") for suffix in ("nc", "csv", *FORMATS)]
    if name in MAPS:
        scores = ["scores.csv"] if MAPS[name]["test"] else []
        return [str(RESULTS / name / file) for file in ("map.nc", "map.png", "map.txt", *scores)]
    figures = [f"{figure}.{suffix}" for figure in figures_of(name) for suffix in FORMATS]
    return [
        str(RESULTS / name / file) for file in ("errors.nc", "summary.csv", "summary.html", "derivation.txt", *figures)
    ]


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
