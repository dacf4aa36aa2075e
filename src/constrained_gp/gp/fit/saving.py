"""A fitted model as NetCDF: its settings as text, its data, G and hyperparameters.

Loading may factorise again, but neither searches nor derives.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import numbers
from constrained_gp.errors import InputError, warn
from constrained_gp.files.netcdf import described, read_attributes, read_dataset, write_dataset
from constrained_gp.files.stamp import stamp
from constrained_gp.gp.data import linearised
from constrained_gp.gp.data.observations import LineIntegrals, Observations
from constrained_gp.gp.data.posing import Data
from constrained_gp.gp.data.roles import Role
from constrained_gp.gp.data.symbols import law_as_text
from constrained_gp.gp.fit.average import Member
from constrained_gp.gp.fit.fitted import SD_OF
from constrained_gp.gp.fit.scale import LocalScale
from constrained_gp.gp.fit.steps import restore_fit
from constrained_gp.gp.prior.kernels.sources import Sources
from constrained_gp.gp.prior.settings import WITH_POTENTIAL, Settings, arguments
from constrained_gp.gp.solvers import slabs
from constrained_gp.gp.solvers.inducing import SOURCE_SCALES
from constrained_gp.gp.solvers.iterative import solver as iterative
from constrained_gp.operators.equations import equation_texts
from constrained_gp.operators.expression import formulas_from

_KINDS = {kind.__name__: kind for kind in (Observations, LineIntegrals)}
_ARRAYS = {
    "X": "points",
    "Y": "measured values",
    "basis": "known regressors",
    "time": "time of each measurement",
    "start": "start of each line",
    "end": "end of each line",
    "weights": "weights of the components",
    "noise_sd": "known sd of the noise",
    "stated_sd": "sd of the noise, as stated; the model has a factor on it and a floor",
    "counts": "number of readings that were averaged",
}
_SCALE = {
    "points": "places of the held-out rows that scale the sds",
    "squares": "mean square of a held-out row's misses, in sds",
    "lengths": "lengths that make the axes comparable",
}
_LISTS = {"observations": "set", "conditions": "condition"}
"""The lists of `fit`, and what the names of their arrays start with."""

_OWN = ("G", "beyond_G", "config", *_LISTS)
"""The attributes that each member of an average has for itself."""

_BLENDED = "tile_"
"""What the arrays of local models start with, in files up to format_version 2."""


def save_model(path: Path, members: Sequence[Member]) -> None:
    write_dataset(model_dataset(members), path, "model")


def load_model(path: Path) -> list[Member]:
    """From a saved model, or from a map, which holds one in a group."""
    attributes = read_attributes(path, "model", "map")
    if attributes["kind"] == "model":
        return restore_model(read_dataset(path, "model"), path)
    if int(attributes["format_version"]) < 2:
        raise InputError(
            f"{path} is a map of format_version 1, which holds a grid but no model. `export` still reads it. "
            "To predict, make it again with `constrained-gp map`."
        )
    return restore_model(read_dataset(path, "model", group="model"), path)


def model_dataset(members: Sequence[Member]) -> xr.Dataset:
    """The further members of an average have "member2_" and so on before the names of their arrays and attributes."""
    whole, *others = map(_member_dataset, members)
    for k, own in enumerate(others, 2):
        own = own.rename({name: f"member{k}_{name}" for name in [*own.dims, *own]})
        whole = whole.assign(own).assign_attrs(
            {f"member{k}_{name}": own.attrs[name] for name in _OWN if name in own.attrs}
        )
    return whole.assign_attrs(n_members=len(members)) if others else whole


def restore_model(dataset: xr.Dataset, path: Path) -> list[Member]:
    with _whole(path):
        parts = [dataset.drop_vars([name for name in dataset if str(name).startswith("member")])]
        for prefix in (f"member{k + 1}_" for k in range(1, int(dataset.attrs.get("n_members", 1)))):
            arrays, attrs = (
                {str(name).removeprefix(prefix): each for name, each in named.items() if str(name).startswith(prefix)}
                for named in (dataset, dataset.attrs)
            )
            parts.append(xr.Dataset(arrays, attrs=attrs))
    return [_restored_member(part, path) for part in parts]


def _member_dataset(member: Member) -> xr.Dataset:
    settings, data, fit = member.settings, member.data, member.fit
    sds = {SD_OF + name: np.array(sd) for name, sd in fit.symbol_sds.items()}
    law, kernel = fit.design.law, fit.design.prior.parts[0].kernel
    dataset = xr.Dataset(attrs=stamp("model") | {"comment": "The numbers are in the units of the data."})

    def store(name: str, array: Any, meaning: str) -> None:
        array = numbers(array, name)
        dataset[name] = [f"{name}_axis{k}" for k in range(array.ndim)], array, described(meaning)

    def store_arrays(prefix: str, holder: Any) -> dict[str, Any]:
        """Returns what else it holds."""
        given = {name: value for name, value in vars(holder).items() if value is not None}
        for name in sorted(_ARRAYS.keys() & given.keys()):
            store(prefix + name, given.pop(name), _ARRAYS[name])
        if "operator" in given:
            given["operator"] = str(law.operator(given["operator"]))
        return {"kind": type(holder).__name__, **given}

    dataset.attrs["G"] = str(law.G)
    if law.solutions is not None or (law.F is not None and not (law.F @ law.G).is_zero):
        dataset.attrs["beyond_G"] = 1
    store_arrays("", data)
    for name, prefix in _LISTS.items():
        rest = [store_arrays(f"{prefix}{k}_", each) for k, each in enumerate(getattr(data, name))]
        dataset.attrs[name] = json.dumps(_plain(rest))
    for name, value in fit.values.items():
        store(f"hyperparameter_{name}", value, f"hyperparameter {name}")
    for name, value in {**fit.posterior.state(), **sds, **(fit.imposed.state() if fit.imposed else {})}.items():
        store(name, value, name.replace("_", " "))
    for name, meaning in _SCALE.items() if member.scale else ():
        store(f"scale_{name}", getattr(member.scale, name), meaning)
    flags = {"flag_values": np.array(list(Role), np.int8), "flag_meanings": " ".join(r.name.lower() for r in Role)}
    dataset["role"] = "row", fit.roles, described("what each measured row is to the model") | flags

    config = arguments(settings)
    if isinstance(kernel, Sources):
        config["kernel"] = Sources.name
        for name in (each.name for each in fields(Sources)):
            store(f"source_{name}", getattr(kernel, name), f"{name} of the sources")
    for name, operator in {"constraint": law.F, "G": law.G}.items():
        if not isinstance(config[name], str | None):
            config[name] = law_as_text(config[name], law.G.dims) if law.symbols else str(operator)
    if settings.equations is not None:
        config["equations"] = equation_texts(settings.equations)
    for name in ("kernel", "rhs", "particular", "mean"):
        if not isinstance(config[name], str | None):
            config[name] = f"[{', '.join(map(str, formulas_from(config[name], name)))}]"
    return dataset.assign_attrs(config=json.dumps(_plain(config), ensure_ascii=False, default=str))


def _restored_member(dataset: xr.Dataset, path: Path) -> Member:
    def arrays(prefix: str) -> dict[str, Any]:
        return {name: dataset[prefix + name].values for name in _ARRAYS if prefix + name in dataset}

    with _whole(path):
        settings = Settings(**json.loads(dataset.attrs["config"]))
        if settings.kernel == Sources.name:
            settings.kernel = Sources(*(dataset[f"source_{each.name}"].values for each in fields(Sources)))
        lists: dict[str, Any] = {name: [] for name in _LISTS}
        for name, prefix in _LISTS.items():
            for k, given in enumerate(json.loads(dataset.attrs.get(name, "[]"))):
                lists[name].append(_KINDS[given.pop("kind")](**given, **arrays(f"{prefix}{k}_")))
        absent: dict[str, Any] = {"X": None, "Y": None}
        data = Data(**absent | arrays("") | lists)
        variables = {str(name): variable.values for name, variable in dataset.items()}
        values = {
            name.removeprefix("hyperparameter_"): value
            for name, value in variables.items()
            if name.startswith("hyperparameter_")
        }
        prefixes = iterative.PREFIX, slabs.PREFIX, linearised.PREFIX, SD_OF, SOURCE_SCALES
        state = {k: v for k, v in variables.items() if k.endswith("inducing_points") or k.startswith(prefixes)}
        if any(name.startswith(_BLENDED) for name in variables):
            warn(
                f"{path} was made by blending tiles, which can give a wrong field at the seams. Its data are now "
                "solved as one field, so predictions differ a little from the earlier ones. Save it to keep the result."
            )
            state = {}
        has_potential = settings.approach in WITH_POTENTIAL and "field_sd" in values and "beyond_G" not in dataset.attrs
        derived = replace(settings, G=dataset.attrs["G"]) if has_potential else settings
        fit = restore_fit(derived, data, values, variables.get("role"), state)
        named = replace(settings, kernel=Sources.name) if isinstance(settings.kernel, Sources) else settings
        scale = LocalScale(*(variables[f"scale_{name}"] for name in _SCALE)) if "scale_points" in variables else None
        return Member(named, data, fit, scale)


@contextmanager
def _whole(path: Path) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not hold a whole model ({error}). Save it again.") from error


def _plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if hasattr(value, "items") and not hasattr(value, "to_numpy"):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value
