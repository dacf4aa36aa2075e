# Figures and targets


def figures_of(name):
    """A study's figures, each with the file that it is drawn from."""
    study = STUDIES[name]
    figures = {"sync": "sync.nc"} if has_raw_logs(study) else {}
    if SETTINGS["studies"][name].get("sweep"):
        figures["sweep"] = "errors.nc"
    if "models" in study:
        return figures | {"models": "errors.nc"}
    if "simulated" in study:
        figures |= {"figure_2": "example.nc", "figure_3a": "errors.nc"}
    else:
        figures |= {} if "table" in study else {"figure_1": "example.nc"}
        figures |= {"field": "example.nc"} if "table" in study or name not in PAPER_STUDIES else {}
        figures["figure_3b"] = "errors.nc"
    return {figure: file for figure, file in figures.items() if study["approaches"] or file != "example.nc"}


def style_file(wildcards):
    """The last input of a rule that draws, if the config names one."""
    if "figure_style" not in SETTINGS:
        return []
    with reporting():
        if not os.path.isfile(path := SETTINGS["figure_style"]):
            raise InputError(f"figure_style is {path}, which is no file. Give the path of a Matplotlib style file.")
    return [as_input(path)]


STYLED = {"styled": True} if "figure_style" in SETTINGS else {}


def figure_source(wildcards):
    figures = figures_of(wildcards.study)
    with reporting():
        if wildcards.figure not in figures:
            raise InputError(f"Study {wildcards.study} has no {wildcards.figure}. {suggest(wildcards.figure, figures)}")
    return str(RESULTS / wildcards.study / figures[wildcards.figure])


def figure_settings(study, wildcards):
    settings = pick(study, "title") | STYLED
    if wildcards.figure != "sweep" and (shown := sweeps.shown_point(SETTINGS["studies"][wildcards.study])):
        settings["note"] = f"It is drawn for {in_words(shown)}."
    if wildcards.figure not in ("sync", "models", "figure_1"):
        settings |= pick(SETTINGS, "colours")
    if wildcards.figure in ("figure_2", "field"):
        settings["magnify"] = wildcards.study not in PAPER_STUDIES
    if wildcards.figure == "field":
        # A study without a Figure 1 has its slices here.
        settings["show"] = ["errors"] if "figure_1" in figures_of(wildcards.study) else ["slices", "errors"]
    return settings


def results_of(name):
    if name == "archive" and name not in STUDIES | MAPS:
        return [str(RESULTS / "archive.zip")]
    if name not in STUDIES | MAPS:
        return [str(SCOREBOARD / f"scoreboard.{suffix}") for suffix in ("nc", "csv", *FORMATS)]
    if name in MAPS:
        scores = ["scores.csv"] if MAPS[name]["test"] else []
        return [str(RESULTS / name / file) for file in ("map.nc", "map.png", "map.txt", *scores)]
    figures = [f"{figure}.{suffix}" for figure in figures_of(name) for suffix in FORMATS]
    return [str(RESULTS / name / file) for file in (*TABLES, "derivation.txt", *figures)]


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
