rule sync:
    """The IMU's clock and mounting, by correlating its angular velocity with the tracked body's."""
    input:
        logs_to_sync,
    output:
        STUDY / "sync.nc",
    params:
        settings=settings(lambda study, wildcards: recording_settings(wildcards.study, recordings.for_sync)),
        code=fingerprint("sync"),
        data=contents(logs_to_sync),
    log:
        LOGS / "sync.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_log_size),
        runtime=minutes(by_log_size),
    shell:
        job("sync")
