rule fetch:
    """A public recording, from data_dir or else downloaded, checked against its SHA-256."""
    input:
        stamps=stamps_of("fetch"),
    output:
        RESULTS / "downloads" / "{file}",
    log:
        RESULTS / "logs" / "downloads" / "{file}.log",
    benchmark:
        BENCHMARKS / "downloads" / "{file}.tsv"
    wildcard_constraints:
        file=one_of(REGISTRY),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: json.dumps(REGISTRY[wildcards.file]),
        stage="fetch",
        code=fingerprint("fetch"),
        # Snakemake reruns nothing for a param that takes `output`, and the SHA-256 says all about the file.
        kept=lambda wildcards, output: kept_at(wildcards.file),
    shell:
        job(inputs="{params.kept:q}")


rule generate:
    """Raw logs of a hand-held platform over magnetic dipoles, with a known truth."""
    input:
        stamps=stamps_of("generate"),
    output:
        [RESULTS / "{source}" / "raw" / file for file in (*GENERATED_FILES, "truth.json")],
    log:
        RESULTS / "logs" / "{source}" / "generate.log",
    benchmark:
        BENCHMARKS / "{source}" / "generate.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=settings(lambda source, wildcards: source["generated"]),
        stage="generate",
        code=fingerprint("generate"),
    shell:
        job()


rule load:
    """Samples that need no sync: a plain table, or the paper's recording."""
    input:
        table_of,
        stamps=stamps_of("load"),
    output:
        RESULTS / "{source}" / "samples.nc",
    log:
        RESULTS / "logs" / "{source}" / "load.log",
    benchmark:
        BENCHMARKS / "{source}" / "load.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=settings(table_settings),
        stage=load_stage,
        code=lambda wildcards: fingerprint(load_stage(wildcards)),
    shell:
        job()
