rule sync:
    """The IMU's clock and mounting, by correlating its angular velocity with the tracked body's."""
    input:
        logs_to_sync,
        stamps=stamps_of("sync"),
    output:
        RESULTS / "{source}" / "sync.nc",
    log:
        RESULTS / "logs" / "{source}" / "sync.log",
    benchmark:
        BENCHMARKS / "{source}" / "sync.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_log_size),
        runtime=minutes(by_log_size),
    params:
        settings=settings(lambda source, wildcards: recording_settings(wildcards.source, recordings.for_sync)),
        stage="sync",
        code=fingerprint("sync"),
    shell:
        job()
