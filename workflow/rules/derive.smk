rule derive:
    """G with F G = 0, in exact arithmetic. The samples tell how many dimensions a named law has."""
    input:
        samples_of,
        stamps=stamps_of("derive"),
    output:
        STUDY / "derivation.json",
        STUDY / "derivation.txt",
    log:
        LOGS / "derive.log",
    benchmark:
        BENCHMARKS / "{study}" / "derive.tsv"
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
