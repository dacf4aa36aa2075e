rule fit_map:
    """A map of its takes. Also those that score it: without one of the takes, or with the diagonal model."""
    input:
        takes_to_map,
    output:
        RESULTS / "{fit}" / "map.nc",
    params:
        settings=map_settings,
        code=fingerprint("fit_map"),
        data=prepared_takes,
    log:
        RESULTS / "logs" / "{fit}" / "map.log",
    conda:
        ENVIRONMENT
    priority: 2
    threads: 1
    resources:
        mem_mb=memory(map_cost),
        runtime=minutes(map_cost),
    shell:
        job("fit_map")


rule show_map:
    """The map's picture, and its check in words."""
    localrule: True
    input:
        RESULTS / "{map}" / "map.nc",
    output:
        report(
            RESULTS / "{map}" / "map.png",
            caption="../report/map.rst",
            category="{map}",
            labels={"result": "map"},
        ),
        RESULTS / "{map}" / "map.txt",
    params:
        settings=lambda wildcards: as_json(pick(MAPS[wildcards.map], "title")),
        code=fingerprint("show_map"),
    log:
        RESULTS / "logs" / "{map}" / "show.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("show_map")


rule predict_take:
    """A test, as predicted by a map that has not seen it."""
    input:
        prediction_inputs,
    output:
        RESULTS / "{model_folder}" / "predictions" / "{test}.nc",
    params:
        settings=prediction_settings,
        code=fingerprint("predict_take"),
        data=prepared_test,
    log:
        RESULTS / "logs" / "{model_folder}" / "predictions" / "{test}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(prediction_cost),
        runtime=minutes(prediction_cost),
    shell:
        job("predict_take")


rule score_map:
    """A row for each test, and their mean."""
    localrule: True
    input:
        predictions_of,
    output:
        RESULTS / "{map}" / "scores.csv",
    params:
        settings=lambda wildcards: as_json(pick(MAPS[wildcards.map], "test")),
        code=fingerprint("score_map"),
    log:
        RESULTS / "logs" / "{map}" / "scores.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    shell:
        job("score_map")
