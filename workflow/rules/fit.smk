rule fit:
    """One method on a batch of seeds. Here it is an approach, by maximum marginal likelihood."""
    input:
        fit_inputs,
        stamps=stamps_of("fit"),
    output:
        STUDY / "fits" / "{method}" / "seeds_{seeds}.json",
    log:
        LOGS / "fit" / "{method}_seeds_{seeds}.log",
    benchmark:
        BENCHMARKS / "{study}" / "fit" / "{method}_seeds_{seeds}.tsv"
    wildcard_constraints:
        method="(?!artificial/|models/|methods/).+",
    # The long jobs go first, so that the short ones fill the cores at the end.
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(fit_cost),
        runtime=minutes(fit_cost),
    params:
        settings=fit_settings,
        stage="fit",
        code=fingerprint("fit"),
    shell:
        job()


# The diagonal model, with its hyperparameters, plus N_c artificial observations.
use rule fit as fit_artificial with:
    wildcard_constraints:
        method="artificial/.+",
    priority: 1


# One of a study's `methods` or `models`. Under a name of its own, it can be given other resources.
use rule fit as fit_model with:
    wildcard_constraints:
        method="(?:models|methods)/.+",
    priority: 0
