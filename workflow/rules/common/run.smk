# Before and after a run


def check_targets():
    """Snakemake's own message for a mistyped target offers no choices."""
    names = [rule.name for rule in workflow.rules]
    wanted = leading_targets(sys.argv[1:]) if "snakemake" in sys.argv[0] and not IS_MODULE else []
    with reporting():
        for target in (Path(target) for target in wanted if target not in names and not os.path.exists(target)):
            if len(target.parts) == 1 and RESULTS.parts:
                raise InputError(
                    f"There is no target {str(target)!r}. {suggest(target, ['paper', 'verify', 'archive', 'scoreboard', *STUDIES, *MAPS])}"
                )
            study = target.relative_to(RESULTS).parts[:1] if target.is_relative_to(RESULTS) else ()
            for name in set(study) - {*STUDIES, *MAPS, *SHARED_FOLDERS, "scoreboard", "archive.zip"}:
                raise InputError(f"There is no study {name!r}, nor such a map. {suggest(name, STUDIES | MAPS)}")


# A cluster's job reads this file too, but plans only itself.
RUN = None
if workflow.is_main_process:
    with reporting():
        RUN = PlannedRun(SETTINGS, STAMPS)


def job_of(own, wildcards):
    """As the rule declares it, less its last input."""

    def filled(item):
        return item(wildcards) if callable(item) else str(item).format_map(dict(wildcards.items()))

    def paths(items):
        found = map(filled, items)
        return [Path(str(path)) for each in found for path in ([each] if isinstance(each, str) else each)]

    stage, settings = filled(own.params.stage), json.loads(own.params.settings(wildcards))
    return Job(stage, settings, paths(list(own.input)[:-1]), paths(own.output), paths(own.log))


def stamps_of(rule_name):
    """The last input of every rule. It reruns a job whose stamps are out of date, and checks the job's settings."""
    reminder = str(REMINDER if STAMPS.results == RESULTS else REMINDER.absolute())  # which a `prefix` leaves alone

    def checked(wildcards):
        if not RUN:
            return ancient(reminder)
        with reporting():
            own = getattr(rules, rule_name)
            job = job_of(own, wildcards)
            if workflow.non_local_exec and not workflow.dryrun and not workflow.is_local(own.rule):
                sent = [list(wildcards), list(map(str, job.inputs)), workflow.config_settings.config]
                refuse_unquotable([os.getcwd(), str(HOME), sent])
            return reminder if RUN.add(job, workflow.dryrun, workflow.touch) else ancient(reminder)

    return checked


def ending(has_succeeded):
    with reporting():
        RUN.close(has_succeeded)


def ending_as_module():
    """Snakemake calls no handler of a module, so its page is written on leaving, as quietly as after a failure."""
    with chdir(RUN.folder):
        if RUN.has_made_results:
            with reporting():
                RUN.record()
            ending(has_succeeded=False)


if RUN and IS_MODULE:
    atexit.register(ending_as_module)
