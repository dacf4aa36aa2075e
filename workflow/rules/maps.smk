checkpoint begin_map:
    """A map of its takes, up to its tiles. Also those that score it: without a take, or with the diagonal model."""
    input:
        takes_to_map,
        stamps=stamps_of("begin_map"),
    output:
        RESULTS / "{fit}" / "draft.nc",
    log:
        RESULTS / "logs" / "{fit}" / "draft.log",
    benchmark:
        BENCHMARKS / "{fit}" / "draft.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(map_cost),
        runtime=minutes(map_cost),
    params:
        settings=map_settings,
        stage="begin_map",
        code=fingerprint("begin_map"),
    shell:
        job()


rule fit_tiles:
    """The mean and sd on a batch of a draft's tiles."""
    input:
        RESULTS / "{fit}" / "draft.nc",
        stamps=stamps_of("fit_tiles"),
    output:
        RESULTS / "{fit}" / "tiles" / "{tiles}.nc",
    log:
        RESULTS / "logs" / "{fit}" / "tiles" / "{tiles}.log",
    benchmark:
        BENCHMARKS / "{fit}" / "tiles" / "{tiles}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(tiles_cost),
        runtime=minutes(tiles_cost),
    params:
        settings=lambda wildcards: as_json({"tiles": wildcards.tiles}),
        stage="fit_tiles",
        code=fingerprint("fit_tiles"),
    shell:
        job()


rule finish_map:
    """The draft with its tiles in the grid. For a map without tiles, a copy of the draft."""
    input:
        draft_and_tiles,
        stamps=stamps_of("finish_map"),
    output:
        RESULTS / "{fit}" / "map.nc",
    log:
        RESULTS / "logs" / "{fit}" / "map.log",
    benchmark:
        BENCHMARKS / "{fit}" / "map.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(finishing_cost),
        runtime=minutes(finishing_cost),
    params:
        settings=lambda wildcards: as_json({}),
        stage="finish_map",
        code=fingerprint("finish_map"),
    shell:
        job()


rule show_map:
    """The map's picture, and its check in words."""
    input:
        RESULTS / "{map}" / "map.nc",
        style_file,
        stamps=stamps_of("show_map"),
    output:
        report(
            RESULTS / "{map}" / "map.png",
            caption="../report/map.rst",
            category="{map}",
            labels={"result": "map"},
        ),
        RESULTS / "{map}" / "map.txt",
    log:
        RESULTS / "logs" / "{map}" / "show.log",
    benchmark:
        BENCHMARKS / "{map}" / "show.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: as_json(pick(MAPS[wildcards.map], "title") | STYLED),
        stage="show_map",
        code=fingerprint("show_map"),
    shell:
        job()


rule predict_take:
    """A test, as predicted by a map that has not seen it."""
    input:
        prediction_inputs,
        stamps=stamps_of("predict_take"),
    output:
        RESULTS / "{model_folder}" / "predictions" / "{test}.nc",
    log:
        RESULTS / "logs" / "{model_folder}" / "predictions" / "{test}.log",
    benchmark:
        BENCHMARKS / "{model_folder}" / "predictions" / "{test}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(prediction_cost),
        runtime=minutes(prediction_cost),
    params:
        settings=prediction_settings,
        stage="predict_take",
        code=fingerprint("predict_take"),
    shell:
        job()


rule score_map:
    """A row for each test, and their mean."""
    input:
        predictions_of,
        stamps=stamps_of("score_map"),
    output:
        RESULTS / "{map}" / "scores.csv",
    log:
        RESULTS / "logs" / "{map}" / "scores.log",
    benchmark:
        BENCHMARKS / "{map}" / "scores.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(by_file_size),
        runtime=minutes(by_file_size),
    params:
        settings=lambda wildcards: as_json(pick(MAPS[wildcards.map], "test")),
        stage="score_map",
        code=fingerprint("score_map"),
    shell:
        job()
