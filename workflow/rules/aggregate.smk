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
        settings=settings(aggregate_settings),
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
        mem_mb=memory(artificial_cost),
        runtime=minutes(artificial_cost),
    params:
        settings=settings(example_settings),
        stage="example",
        code=fingerprint("example"),
    shell:
        job()
