rule derive:
    """G with F G = 0, in exact arithmetic. The samples tell how many dimensions a named law has."""
    localrule: True
    input:
        samples_of,
    output:
        STUDY / "derivation.json",
        STUDY / "derivation.txt",
    params:
        settings=settings(derive_settings),
        stage="derive",
    log:
        LOGS / "derive.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job()
