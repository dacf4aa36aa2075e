# Before and after a run


def check_targets():
    """Snakemake's own message for a mistyped target offers no choices."""
    names = [rule.name for rule in workflow.rules]
    wanted = leading_targets(sys.argv[1:]) if "snakemake" in sys.argv[0] and not IS_MODULE else []
    with reporting():
        for target in (Path(target) for target in wanted if target not in names and not os.path.exists(target)):
            if len(target.parts) == 1 and RESULTS.parts:
                raise InputError(
                    f"There is no target {str(target)!r}. {suggest(target, ['paper', 'verify', 'scoreboard', *STUDIES, *MAPS])}"
                )
            study = target.relative_to(RESULTS).parts[:1] if target.is_relative_to(RESULTS) else ()
            for name in set(study) - {*STUDIES, *MAPS, *SHARED_FOLDERS, "scoreboard"}:
                raise InputError(f"There is no study {name!r}, nor such a map. {suggest(name, STUDIES | MAPS)}")


def before_planning():
    if os.getenv("CGP_LAUNCHED") and workflow.execution_settings.lock and not workflow.dryrun:
        with reporting():
            clear_dead_locks(f"{command()} --unlock --directory {shlex.quote(os.getcwd())}")


def after_planning(jobs):
    with reporting():
        check_plan(SETTINGS, jobs, STAMPS.results, workflow.dryrun)
        if workflow.non_local_exec and not workflow.dryrun:
            sent = [[job.wildcards, job.input] for job in workflow.dag.needrun_jobs() if not job.is_local]
            refuse_unquotable([os.getcwd(), str(HOME), workflow.config_settings.config, sent])


def after_running(jobs, has_succeeded):
    from constrained_gp.workflow.closing import close  # a dry run and a cluster's jobs need not wait for xarray
    from constrained_gp.workflow.progress import Progress

    if has_succeeded and Progress.current:
        Progress.current.note_success()
    if jobs:
        with reporting():
            close(SETTINGS, STAMPS, jobs, has_succeeded)
