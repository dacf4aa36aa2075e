# Maps, their tests, and the scoreboard

CELLS = scoreboard_plan.cells(SETTINGS)
MAP_FITS, PREDICTIONS = {}, {}
for name, entry in MAPS.items():
    MAP_FITS |= map_plan.fits(name, entry)
    PREDICTIONS |= map_plan.predictions(name, entry)


wildcard_constraints:
    map=one_of(MAPS),
    fit=one_of(MAP_FITS),
    model_folder=one_of(folder for folder, test in PREDICTIONS),
    test=one_of(test for folder, test in PREDICTIONS),


def takes_of(fit):
    return [samples_at(take) for take in MAP_FITS[fit]["inputs"].values()]


def takes_to_map(wildcards):
    walls = MAP_FITS[wildcards.fit]["options"].get("walls")
    first = next(iter(MAP_FITS[wildcards.fit]["inputs"].values()))
    return takes_of(wildcards.fit) + ([existing(located(walls), first)] if walls else [])


def map_settings(wildcards):
    fit = MAP_FITS[wildcards.fit]
    return as_json({"names": list(fit["inputs"]), "options": fit["options"]})


def map_cost(wildcards, input):
    return plan.draft_cost(MAP_FITS[wildcards.fit]["options"], input)


def tiles_cost(wildcards, input):
    return plan.tiles_cost(MAP_FITS[wildcards.fit]["options"], len(plan.span(wildcards.tiles)), input)


def draft_and_tiles(wildcards):
    draft = Path(checkpoints.begin_map.get(fit=wildcards.fit).output[0])
    with reporting():
        batches = plan.tile_batches(draft, SETTINGS["tiles_per_job"])
    folder = RESULTS / wildcards.fit
    return [str(folder / "draft.nc"), *(str(folder / "tiles" / f"{batch}.nc") for batch in batches)]


def finishing_cost(wildcards, input):
    if len(input) == 2:  # the draft, and the check of the stamps
        return plan.file_cost(input)
    return plan.tiles_cost(MAP_FITS[wildcards.fit]["options"], 0, input)


def prediction_of(wildcards):
    """The fit that predicts a test, and the test's take."""
    return PREDICTIONS[wildcards.model_folder, wildcards.test]


def prediction_inputs(wildcards):
    fit, take = prediction_of(wildcards)
    return [str(RESULTS / fit / "map.nc"), samples_at(take), *takes_of(fit)]


def prediction_settings(wildcards):
    fit, _ = prediction_of(wildcards)
    return as_json({"name": wildcards.test, "mapped": list(MAP_FITS[fit]["inputs"])})


def prediction_cost(wildcards, input):
    fit, _ = prediction_of(wildcards)
    return plan.map_cost(MAP_FITS[fit]["options"], input)


def cell_cost(wildcards, input):
    return plan.draft_cost(CELLS[wildcards.cell]["settings"].get("map", {}), input)


def cells_of_scoreboard(wildcards):
    with reporting():
        if not CELLS:
            raise InputError("The scoreboard is empty. Give it `data_sets`.")
    return [str(RESULTS / f"{cell}.json") for cell in CELLS]


def predictions_of(wildcards):
    planned = map_plan.predictions(wildcards.map, MAPS[wildcards.map])
    with reporting():
        if not planned:
            raise InputError(f"Map {wildcards.map} has no scores. Give it a `test`.")
    return [str(RESULTS / folder / "predictions" / f"{test}.nc") for folder, test in planned]
