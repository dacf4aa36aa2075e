rule aggregate:
    """Every fit of a study in one NetCDF file, and their summary over seeds."""
    input:
        derivation=STUDY / "derivation.json",
        samples=samples_of,
        fits=fits_of,
        stamps=stamps_of("aggregate"),
    output:
        STUDY / "errors.nc",
        STUDY / "summary.csv",
        report(
            STUDY / "summary.html",
            caption="../report/summary.rst",
            category="{study}",
            labels={"result": "tables and derivation of G"},
        ),
        STUDY / "comparisons.csv",
        STUDY / "summary.tex",
    log:
        LOGS / "aggregate.log",
    benchmark:
        BENCHMARKS / "{study}" / "aggregate.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=aggregate_settings,
        stage="aggregate",
        code=fingerprint("aggregate"),
    shell:
        job(inputs="{input.derivation:q} {input.samples:q}")


rule example:
    """Seed 0's predictions, for the pictures of the field."""
    input:
        STUDY / "derivation.json",
        samples_of,
        first_fits,
        stamps=stamps_of("example"),
    output:
        STUDY / "example.nc",
    log:
        LOGS / "example.log",
    benchmark:
        BENCHMARKS / "{study}" / "example.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(example_cost),
        runtime=minutes(example_cost),
    params:
        settings=settings(example_settings),
        stage="example",
        code=fingerprint("example"),
    shell:
        job()


rule write_splits:
    """The training and test points of every seed, for methods in other languages."""
    input:
        samples_to_split,
        stamps=stamps_of("write_splits"),
    output:
        STUDY / "splits.nc",
    log:
        RESULTS / "logs" / "{study}" / "splits.log",
    benchmark:
        BENCHMARKS / "{study}" / "splits.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: as_json({"study": sweeps.of_splits(science_of(wildcards.study))}),
        stage="splits",
        code=fingerprint("splits"),
    shell:
        job()
