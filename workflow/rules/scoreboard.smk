rule score_method:
    """One method on one split of a data set."""
    input:
        lambda wildcards: [samples_at(take) for take in CELLS[wildcards.cell]["takes"]],
        stamps=stamps_of("score_method"),
    output:
        RESULTS / "{cell}.json",
    log:
        RESULTS / "logs" / "{cell}.log",
    benchmark:
        BENCHMARKS / "{cell}.tsv"
    wildcard_constraints:
        cell=one_of(CELLS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(cell_cost),
        runtime=minutes(cell_cost),
    params:
        settings=lambda wildcards: as_json(CELLS[wildcards.cell]["settings"]),
        stage="score_method",
        code=fingerprint("score_method"),
    shell:
        job()


rule gather_scoreboard:
    """Error, coverage, claimed error and time of every method, as one file, a table and a figure."""
    input:
        cells_of_scoreboard,
        style_file,
        stamps=stamps_of("gather_scoreboard"),
    output:
        *[SCOREBOARD / f"scoreboard.{suffix}" for suffix in ("nc", "csv", "pdf")],
        report(
            SCOREBOARD / "scoreboard.png",
            caption="../report/figure.rst",
            category="scoreboard",
            labels={"result": "scoreboard"},
        ),
    log:
        RESULTS / "logs" / "scoreboard" / "gather.log",
    benchmark:
        BENCHMARKS / "scoreboard" / "gather.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: as_json(pick(SETTINGS["scoreboard"], "approach", "n_train") | STYLED),
        stage="gather_scoreboard",
        code=fingerprint("gather_scoreboard"),
        caption=lambda wildcards, output: STAMPS.caption(Path(output[-1])),
    shell:
        job()
