# What `verify` compares, and what `archive` packs


@cache
def to_verify():
    recorded, names = SETTINGS.get("recorded"), list(PAPER_STUDIES)
    if recorded:
        with reporting():
            refuse_own_results(Path(recorded), STAMPS.results)
            names = recorded_studies(Path(recorded))
    return {
        "recorded": recorded,
        "studies": [name for name in names if name in STUDIES],
        "absent": [name for name in names if name not in STUDIES],
        "real_data": {name: "simulated" not in STUDIES[name] for name in PAPER_STUDIES if name in STUDIES},
    }


@cache
def archived_names():
    """Those that have results, or that this run names. Without any, those of a plain run."""
    entries, named = STUDIES | MAPS, leading_targets(sys.argv[1:])
    named += [*PAPER_STUDIES] * ("paper" in named) + (to_verify()["studies"] if "verify" in named else [])
    defaults = [name for name, entry in entries.items() if entry["default"]]
    names = [
        name
        for name in dict.fromkeys([*entries, "scoreboard"])
        if name in named
        or ("all" in named and name in defaults)
        or (STAMPS.results / name / Path(results_of(name)[0]).name).exists()
    ]
    return names or defaults


@cache
def to_archive():
    """The files by their names in the archive. A map.nc is not among them, as its model holds the measurements."""
    results = [Path(path) for name in archived_names() for path in results_of(name) if Path(path).name != "map.nc"]
    with reporting():
        own = archive_plan.own_files(SETTINGS, archived_names()).values()
    files = {f"results/{path.relative_to(RESULTS).as_posix()}": str(path) for path in results}
    return files | {name: as_input(path) for name, path in own}


def archive_settings(wildcards):
    return as_json({"names": list(to_archive()), "config": archive_plan.portable_config(SETTINGS, archived_names())})
