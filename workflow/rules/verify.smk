rule verify:
    """Compare studies with their recorded results, and weigh the paper's claims. It prints on every call."""
    input:
        lambda wildcards: [str(RESULTS / name / "errors.nc") for name in to_verify()["studies"]],
        stamps=stamps_of("verify"),
    log:
        RESULTS / "logs" / "verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: as_json(to_verify()),
        stage="verify",
        code=fingerprint("verify"),
    shell:
        job(log="2>&1 | tee {log:q}")


rule pack_archive:
    """The results, with their config, methods, pins and provenance."""
    input:
        lambda wildcards: list(to_archive().values()),
        stamps=stamps_of("pack_archive"),
    output:
        RESULTS / "archive.zip",
    log:
        RESULTS / "logs" / "archive.log",
    benchmark:
        BENCHMARKS / "archive.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=archive_settings,
        stage="archive",
        code=fingerprint("archive"),
    shell:
        job()
