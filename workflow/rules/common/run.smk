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
