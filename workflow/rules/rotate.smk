rule rotate:
    """The sensor's position through the lever arm, and its readings in the world frame."""
    input:
        STUDY / "sync.nc",
        logs_to_rotate,
    output:
        STUDY / "recording.nc",
    params:
        settings=settings(lambda study, wildcards: recording_settings(wildcards.study)),
        code=fingerprint("rotate"),
        data=contents(logs_to_rotate),
    log:
        LOGS / "rotate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_log_size),
        runtime=minutes(by_log_size),
    shell:
        job("rotate")
