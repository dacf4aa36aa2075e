rule rotate:
    """The sensor's position through the lever arm, and its readings in the world frame."""
    input:
        RESULTS / "{source}" / "sync.nc",
        logs_to_rotate,
        stamps=stamps_of("rotate"),
    output:
        RESULTS / "{source}" / "recording.nc",
    log:
        RESULTS / "logs" / "{source}" / "rotate.log",
    benchmark:
        BENCHMARKS / "{source}" / "rotate.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_log_size),
        runtime=minutes(by_log_size),
    params:
        settings=settings(lambda source, wildcards: recording_settings(wildcards.source)),
        stage="rotate",
        code=fingerprint("rotate"),
    shell:
        job()
