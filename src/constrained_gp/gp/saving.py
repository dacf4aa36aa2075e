"""A fitted model as NetCDF: its settings as text, its data, G and hyperparameters.

Loading factorises again, but neither searches nor derives.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.errors import InputError
from constrained_gp.files.netcdf import described, read_dataset, write_dataset
from constrained_gp.gp.data.inputs import numbers
from constrained_gp.gp.data.observations import LineIntegrals, Observations
from constrained_gp.gp.data.posing import Data, pose_problem
from constrained_gp.gp.fitting import Fit, condition
from constrained_gp.gp.settings import Settings, arguments
from constrained_gp.operators.expression import formulas_from

_KINDS = {kind.__name__: kind for kind in (Observations, LineIntegrals)}
_ARRAYS = {
    "X": "points",
    "Y": "measured values",
    "basis": "known regressors",
    "time": "time of each measurement",
    "start": "start of each line",
    "end": "end of each line",
    "weights": "weights of the components along each line",
}


def save_model(path: Path, settings: Settings, data: Data, fit: Fit) -> None:
    dataset = xr.Dataset()

    def store(name: str, array: Any, meaning: str) -> None:
        array = numbers(array, name)
        dataset[name] = (
            [f"{name}_axis{k}" for k in range(array.ndim)],
            array,
            described(meaning, "as in the data"),
        )

    law, others = fit.design.law, []
    for prefix, holder in [("", data), *((f"set{k}_", each) for k, each in enumerate(data.observations))]:
        given = {name: value for name, value in vars(holder).items() if value is not None}
        for name in _ARRAYS.keys() & given.keys():
            store(prefix + name, given.pop(name), _ARRAYS[name])
        if "operator" in given:
            given["operator"] = str(law.operator(given["operator"]))
        if prefix:
            others.append({"kind": type(holder).__name__, **given})
    for name, value in fit.posterior.covariance.values.items():
        store(f"hyperparameter_{name}", value, f"hyperparameter {name}")
    if settings.n_inducing is not None:
        store("inducing_points", fit.posterior.support[0].nodes, "inducing points")
    dataset.attrs = {"G": str(law.G), "observations": json.dumps(_plain(others))}

    config = arguments(settings)
    for name, operator in {"constraint": law.F, "G": law.G}.items():
        if not isinstance(config[name], str | None):
            config[name] = str(operator)
    for name in ("kernel", "rhs", "particular", "mean"):
        if not isinstance(config[name], str | None):
            config[name] = f"[{', '.join(map(str, formulas_from(config[name], name)))}]"
    write_dataset(dataset, path, "model", config=_plain(config))


def load_model(path: Path) -> tuple[Settings, Data, Fit]:
    dataset = read_dataset(path, "model")

    def arrays(prefix: str) -> dict[str, Any]:
        return {name: dataset[prefix + name].values for name in _ARRAYS if prefix + name in dataset}

    try:
        settings = Settings(**json.loads(dataset.attrs["config"]))
        others = [
            _KINDS[given.pop("kind")](**given, **arrays(f"set{k}_"))
            for k, given in enumerate(json.loads(dataset.attrs["observations"]))
        ]
        data = Data(**{"X": None, "Y": None} | arrays(""), observations=others)
        values = {
            str(name).removeprefix("hyperparameter_"): variable.values
            for name, variable in dataset.items()
            if str(name).startswith("hyperparameter_")
        }
        stored = replace(settings, G=dataset.attrs["G"]) if settings.approach == "constrained" else settings
        inducing = None if settings.n_inducing is None else dataset["inducing_points"].values
        return settings, data, condition(settings, *pose_problem(stored, data), values, inducing)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not hold a whole model ({error}). Save it again.") from error


def _plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if hasattr(value, "items") and not hasattr(value, "to_numpy"):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value
