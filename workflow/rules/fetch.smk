rule fetch:
    """A public recording, from data_dir or else downloaded, checked against its SHA-256."""
    localrule: True
    output:
        RESULTS / "downloads" / "{file}",
    wildcard_constraints:
        file="|".join(map(re.escape, REGISTRY)),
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
        [STUDY / "raw" / file for file in (*GENERATED_FILES, "truth.json")],
    params:
        settings=settings(lambda study, wildcards: study["generated"]),
        code=fingerprint("generate"),
    log:
        LOGS / "generate.log",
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
        STUDY / "samples.nc",
    params:
        settings=settings(table_settings),
        code=fingerprint("load"),
        data=contents(lambda wildcards: [table_of(wildcards)]),
    log:
        LOGS / "load.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("load")
