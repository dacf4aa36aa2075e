# Before and after a run


def check_targets():
    """Snakemake's own message for a mistyped target offers no choices."""
    names = [rule.name for rule in workflow.rules]
    wanted = leading_targets(sys.argv[1:]) if "snakemake" in sys.argv[0] else []
    with reporting():
        for target in (Path(target) for target in wanted if target not in names and not os.path.exists(target)):
            if len(target.parts) == 1 and RESULTS.parts:
                raise InputError(f"There is no target {str(target)!r}. {suggest(target, ['paper', 'verify', *STUDIES, *MAPS])}")
            study = target.relative_to(RESULTS).parts[:1] if target.is_relative_to(RESULTS) else ()
            for name in set(study) - {*STUDIES, *MAPS, *SHARED_FOLDERS}:
                raise InputError(f"There is no study {name!r}, nor such a map. {suggest(name, STUDIES | MAPS)}")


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
    done = {name: "study" for name in STUDIES if (RESULTS / name / "errors.nc").exists()}
    done |= {name: "map" for name in MAPS if (RESULTS / name / "map.nc").exists()}
    lines = [f"The paper's Figures {', '.join(drawn)} are in {RESULTS / 'figures'}, as PDF and PNG."] if drawn else []
    lines += [f"Results of {kind} {name} are in {RESULTS / name}" for name, kind in done.items()]
    for name, kind in done.items():
        logs = sorted((RESULTS / "logs" / name).rglob("*.log"))
        if warned := [log for log in logs if b"Warning: " in log.read_bytes()]:
            first = re.search("Warning: (.*)", warned[0].read_text(errors="replace"))[1]
            count = f"{kind.title()} {name} has warnings in {len(warned)} of its logs."
            lines.append(f"{count} The first, in {warned[0]}:\n  {first}")
    if not {"1", "3b"} <= set(drawn):
        lines.append(f"Figures 1 and 3b need the paper's recording (1.3 MB, downloaded for you): {command} paper")
    print("", *lines, sep="\n")
