rule fit:
    """The constrained, the diagonal or the relaxed model, by maximum marginal likelihood."""
    input:
        STUDY / "derivation.json",
        samples_of,
        stamps=stamps_of("fit"),
    output:
        STUDY / "fits" / "{approach}" / "seeds_{seeds}.json",
    log:
        LOGS / "fit" / "{approach}_seeds_{seeds}.log",
    benchmark:
        BENCHMARKS / "{study}" / "fit" / "{approach}_seeds_{seeds}.tsv"
    wildcard_constraints:
        approach="constrained|diagonal|relaxed",
    # The long jobs go first, so that the short ones fill the cores at the end.
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(fit_cost),
        runtime=minutes(fit_cost),
    params:
        settings=settings(fit_settings),
        stage="fit",
        code=fingerprint("fit"),
    shell:
        job()


rule fit_artificial:
    """The diagonal model, with its hyperparameters, plus N_c artificial observations."""
    input:
        STUDY / "derivation.json",
        samples_of,
        STUDY / "fits" / "diagonal" / "seeds_{seeds}.json",
        stamps=stamps_of("fit_artificial"),
    output:
        STUDY / "fits" / "artificial" / "n_{counts}" / "seeds_{seeds}.json",
    log:
        LOGS / "fit" / "artificial_n_{counts}_seeds_{seeds}.log",
    benchmark:
        BENCHMARKS / "{study}" / "fit" / "artificial_n_{counts}_seeds_{seeds}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(artificial_cost),
        runtime=minutes(artificial_cost),
    params:
        settings=settings(fit_settings),
        stage="fit",
        code=fingerprint("fit"),
    shell:
        job()


rule fit_model:
    """One of the models that a study compares, on one split."""
    input:
        STUDY / "derivation.json",
        samples_of,
        stamps=stamps_of("fit_model"),
    output:
        STUDY / "fits" / "models" / "{model}" / "{split}" / "seeds_{seeds}.json",
    log:
        LOGS / "fit" / "{model}_{split}_seeds_{seeds}.log",
    benchmark:
        BENCHMARKS / "{study}" / "fit" / "{model}_{split}_seeds_{seeds}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(compare_cost),
        runtime=minutes(compare_cost),
    params:
        settings=settings(compare_settings),
        stage="compare",
        code=fingerprint("compare"),
    shell:
        job()
