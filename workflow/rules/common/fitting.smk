# Deriving and fitting


def derive_settings(study, wildcards):
    approaches = {method.get("approach") for method in plan.methods_of(study).values()}
    return {
        **pick(study, "constraint", "simulated"),
        **pick(study["model"], "rhs"),
        "symbol_values": plan.fixed_symbols(study),
        "method": study["derive"],
        "needs_potential": "constrained" in approaches,
        "uses_potential": bool(approaches - {"diagonal", "artificial", None}),
    }


@cache
def fits_by_folder(name):
    return {fit.folder: fit for fit in plan.fits(SETTINGS["studies"][name], SETTINGS["counts_per_job"])}


def fit_of(wildcards):
    fits = fits_by_folder(wildcards.study)
    with reporting():
        if wildcards.method not in fits:
            raise InputError(
                f"Study {wildcards.study} has no fits/{wildcards.method}. {suggest(wildcards.method, fits)}"
            )
    return fits[wildcards.method]


def fit_inputs(wildcards):
    fit, name = fit_of(wildcards), wildcards.study
    inputs = [f"{RESULTS}/{name}{fit.study['law_folder']}/derivation.json", *samples_for(name, fit.study)]
    if fit.after:
        inputs.append(f"{RESULTS}/{name}/fits/{fit.after}/seeds_{wildcards.seeds}.json")
    if "estimator" in fit.settings:
        inputs.append(method_file(fit.settings["estimator"], f"studies.{name}.methods.{fit.name}"))
    return inputs


@cache
def method_file(estimator, place):
    with reporting():
        try:
            return as_input(file_of(estimator))
        except InputError as error:
            raise InputError(f"In the config, at {place}: {error}") from None


def fit_settings(wildcards):
    return as_json({"study": wildcards.study, "seeds": list(plan.span(wildcards.seeds))} | fit_of(wildcards).settings)


def fit_cost(wildcards, input):
    return plan.fit_cost(fit_of(wildcards), len(plan.span(wildcards.seeds)), input)


def example_cost(wildcards, input):
    study = STUDIES[wildcards.study]
    return plan.artificial_cost(study, max(study["n_artificial"], default=0), seeds=1)


def calibration_cost(wildcards, input):
    return plan.draft_cost({}, input)


def fits_of(wildcards):
    files = plan.fit_files(SETTINGS["studies"][wildcards.study], SETTINGS["seeds_per_job"], SETTINGS["counts_per_job"])
    return [f"{RESULTS}/{wildcards.study}/{file}" for file in files]


def first_fits(wildcards):
    files = plan.first_fits(SETTINGS["studies"][wildcards.study], SETTINGS["seeds_per_job"])
    return [str(RESULTS / wildcards.study / file) for file in files]


def science_of(name):
    study = SETTINGS["studies"][name]
    return {key: value for key, value in study.items() if key not in ("title", "default", "slice_heights")}


def aggregate_settings(wildcards):
    study = {"name": wildcards.study, "study": science_of(wildcards.study)}
    return as_json(study | pick(SETTINGS, "seeds_per_job", "counts_per_job"))


def example_settings(study, wildcards):
    return {
        "model": study["model"],
        "protocol": plan.protocol(study),
        "labels": plan.labels(study),
        "counts": study["n_artificial"],
        "slice_heights": study.get("slice_heights"),
    }
