rule fetch:
    """A public recording, from data_dir or else downloaded, checked against its SHA-256."""
    localrule: True
    output:
        RESULTS / "downloads" / "{file}",
    wildcard_constraints:
        file=one_of(REGISTRY),
    params:
        settings=lambda wildcards: json.dumps(REGISTRY[wildcards.file]),
        code=fingerprint("fetch"),
    log:
        RESULTS / "logs" / "downloads" / "{file}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("fetch", inputs='"$CGP_DATA_DIR"/{wildcards.file:q}')


rule generate:
    """Raw logs of a hand-held platform over magnetic dipoles, with a known truth."""
    localrule: True
    output:
        [RESULTS / "{source}" / "raw" / file for file in (*GENERATED_FILES, "truth.json")],
    params:
        settings=settings(lambda source, wildcards: source["generated"]),
        code=fingerprint("generate"),
    log:
        RESULTS / "logs" / "{source}" / "generate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("generate")


rule load:
    """Samples that need no sync: a plain table, or the paper's recording."""
    localrule: True
    input:
        table_of,
    output:
        RESULTS / "{source}" / "samples.nc",
    params:
        settings=settings(table_settings),
        stage=load_stage,
        code=lambda wildcards: fingerprint(load_stage(wildcards)),
        data=contents(table_of),
    log:
        RESULTS / "logs" / "{source}" / "load.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("{params.stage}")
