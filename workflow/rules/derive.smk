rule derive:
    """G with F G = 0, in exact arithmetic. The samples tell how many dimensions a named law has."""
    input:
        samples_of,
        stamps=stamps_of("derive"),
    output:
        RESULTS / "{source}" / "derivation.json",
        RESULTS / "{source}" / "derivation.txt",
    log:
        RESULTS / "logs" / "{source}" / "derive.log",
    benchmark:
        BENCHMARKS / "{source}" / "derive.tsv"
    wildcard_constraints:
        source=one_of(VARIANTS),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=settings(derive_settings),
        stage="derive",
        code=fingerprint("derive"),
    shell:
        job()
