# Deriving and fitting


def derive_settings(study, wildcards):
    approaches = plan.fitted_approaches(study)
    return {
        **pick(study, "constraint", "simulated"),
        **pick(study["model"], "rhs"),
        "symbol_values": plan.fixed_symbols(study),
        "method": study["derive"],
        "needs_potential": "constrained" in approaches,
        "uses_potential": "constrained" in approaches or "relaxed" in approaches,
    }


def batch(wildcards):
    return {"study": wildcards.study, "seeds": list(plan.span(wildcards.seeds))}


def fit_settings(study, wildcards):
    approach = wildcards.get("approach", "artificial")
    common = batch(wildcards) | {"approach": approach} | plan.shared_by_fits(study)
    if approach != "artificial":
        return common
    wanted = plan.span(wildcards.counts)
    return common | {"counts": [n for n in study["n_artificial"] if n <= wanted[-1]], "first_count": wanted[0]}


def compare_settings(study, wildcards):
    labels = {"name": wildcards.model, "split": wildcards.split}
    return batch(wildcards) | labels | plan.shared_by_fits(study, wildcards.model)


@cache
def law_shape(name):
    return plan.law_shape(STUDIES[name])


def exact_cost(model, wildcards):
    side = STUDIES[wildcards.study]["n_train"] * law_shape(wildcards.study)[1]
    return plan.search_cost(model, side, matrices=3, seeds=len(plan.span(wildcards.seeds)))


def fit_cost(wildcards, input):
    return exact_cost({"approach": wildcards.approach}, wildcards)


def artificial_cost(wildcards, input):
    study, (equations, components) = STUDIES[wildcards.study], law_shape(wildcards.study)
    count = plan.span(wildcards.counts)[-1] if "counts" in wildcards.keys() else max(study["n_artificial"], default=0)
    side = study["n_train"] * components + count * equations
    side = max(side, plan.test_points(study) * components)
    return plan.dense_cost(side, matrices=2.5, factorisations=4 * len(plan.span(wildcards.get("seeds", "0-0"))))


def compare_cost(wildcards, input):
    model = plan.shared_by_fits(STUDIES[wildcards.study], wildcards.model)["model"]
    if "n_inducing" not in model and not model.get("all_data"):
        return exact_cost(model, wildcards)
    side = 3 * model.get("n_inducing", 5000)
    if model.get("approach") == "relaxed":  # h has a potential for each equation
        side += law_shape(wildcards.study)[0] * model.get("n_inducing", 0)
    dense = plan.search_cost(model, side, matrices=5, seeds=len(plan.span(wildcards.seeds)))
    return [a + b for a, b in zip(dense, plan.file_cost(input))]


def fits_of(wildcards):
    files = plan.fit_files(STUDIES[wildcards.study], SETTINGS["seeds_per_job"], SETTINGS["counts_per_job"])
    return [f"{RESULTS}/{wildcards.study}/{file}" for file in files]


def first_fits(wildcards):
    files = plan.first_fits(STUDIES[wildcards.study], SETTINGS["seeds_per_job"])
    return [str(RESULTS / wildcards.study / file) for file in files]


def aggregate_settings(study, wildcards):
    science = {key: value for key, value in study.items() if key not in ("title", "default", "slice_heights")}
    return {"name": wildcards.study, "study": science} | pick(SETTINGS, "seeds_per_job", "counts_per_job")


def example_settings(study, wildcards):
    return {
        "model": study["model"],
        "protocol": plan.protocol(study),
        "labels": plan.labels(study),
        "counts": study["n_artificial"],
        "slice_heights": study.get("slice_heights"),
    }
