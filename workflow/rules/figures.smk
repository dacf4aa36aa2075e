rule figure:
    """One figure of one study, as PDF and PNG."""
    input:
        figure_source,
        style_file,
        stamps=stamps_of("figure"),
    output:
        STUDY / "{figure}.pdf",
        report(
            STUDY / "{figure}.png",
            caption="../report/figure.rst",
            category="{study}",
            labels={"result": "{figure}"},
        ),
    log:
        LOGS / "{figure}_figure.log",
    benchmark:
        BENCHMARKS / "{study}" / "{figure}_figure.tsv"
    wildcard_constraints:
        figure=r"\w+",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=settings(figure_settings),
        stage="draw",
        code=fingerprint("draw"),
        caption=lambda wildcards, output: STAMPS.caption(Path(output[1])),
    shell:
        job()


rule paper_figure:
    """The paper's figures, gathered in one folder."""
    input:
        paper_figure_source,
        stamps=stamps_of("paper_figure"),
    output:
        [RESULTS / "figures" / f"figure_{{number}}.{suffix}" for suffix in FORMATS],
    log:
        RESULTS / "logs" / "figures" / "{number}.log",
    benchmark:
        BENCHMARKS / "figures" / "{number}.tsv"
    wildcard_constraints:
        number="1|2|3a|3b",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: json.dumps({}),
        stage="gather",
        code=fingerprint("gather"),
    shell:
        job()
