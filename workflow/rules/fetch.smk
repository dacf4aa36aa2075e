rule fetch:
    """A public recording, from data_dir or else downloaded, checked against its SHA-256."""
    localrule: True
    output:
        RESULTS / "downloads" / "{file}",
    wildcard_constraints:
        file=one_of(REGISTRY),
    params:
        settings=lambda wildcards: json.dumps(REGISTRY[wildcards.file]),
        stage="fetch",
        kept=lambda wildcards: str(Path(SETTINGS["data_dir"], wildcards.file)),
    log:
        RESULTS / "logs" / "downloads" / "{file}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job(inputs="{params.kept:q}")


rule generate:
    """Raw logs of a hand-held platform over magnetic dipoles, with a known truth."""
    localrule: True
    output:
        [RESULTS / "{source}" / "raw" / file for file in (*GENERATED_FILES, "truth.json")],
    params:
        settings=settings(lambda source, wildcards: source["generated"]),
        stage="generate",
    log:
        RESULTS / "logs" / "{source}" / "generate.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job()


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
    log:
        RESULTS / "logs" / "{source}" / "load.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job()
