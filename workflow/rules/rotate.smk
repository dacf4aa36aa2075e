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


rule calibrate_sensor:
    """A study's recording without the sensor's bias, soft iron, delay and lever arm, as a map finds them."""
    input:
        lambda wildcards: samples_at(wildcards.source),
        stamps=stamps_of("calibrate_sensor"),
    output:
        RESULTS / "{source}" / "calibrated.nc",
    log:
        RESULTS / "logs" / "{source}" / "calibrate.log",
    benchmark:
        BENCHMARKS / "{source}" / "calibrate.tsv"
    wildcard_constraints:
        source=one_of(VARIANTS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(calibration_cost),
        runtime=minutes(calibration_cost),
    params:
        settings=settings(lambda study, wildcards: pick(study, "constraint")),
        stage="calibrate",
        code=fingerprint("calibrate"),
    shell:
        job()
