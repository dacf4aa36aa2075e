"""Which values of a NetCDF flag rule a cell out (CF 3.5)."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from constrained_gp.arrays import Floats, Mask
from constrained_gp.readers.fields.formats.cf_axes import attribute, named_in
from constrained_gp.readers.fields.source import IsBad

_FAULT = re.compile(
    r"\b(bad|fail\w*|suspect\w*|missing|invalid|land|masked|reject\w*|questionable|deleted|exceed\w*|beyond|outside"
    r"|insufficient)\b"
)
_LACK = re.compile(r"\b(no|not|non) (\w+ )?(data|valid|good|solution|ok|usable)\b")
_DENIAL = re.compile(r"\b(no|not|non)\b")
_ALL_BITS = -1


def flag_rules(dataset: xr.Dataset, values: Sequence[str], candidates: Sequence[str]) -> dict[str, IsBad]:
    """The rules of the flags that apply to the field: those that it names, and those that no other variable names."""
    own = {each for name in values for each in named_in(dataset[name], "ancillary_variables")}
    claimed = {each for name in dataset.variables for each in named_in(dataset[name], "ancillary_variables")}
    names = [name for name in candidates if name not in values and (name in own or name not in claimed)]
    return {name: rule for name in names if (rule := _rule(dataset[name]))}


def _rule(flag: xr.DataArray) -> IsBad | None:
    meanings = attribute(flag, "flag_meanings").split()
    codes, masks = _codes(flag.attrs.get("flag_values", ())), _codes(flag.attrs.get("flag_masks", ()))
    if not meanings and (options := [attribute(flag, f"option_{k}") for k in (0, 1)])[0]:  # as ROMS once wrote them
        meanings, codes = options, [0, 1]
    faults = [k for k, meaning in enumerate(meanings) if _is_fault(meaning)]
    if masks and not codes and 2 * len(faults) >= len(meanings) > 0:  # a list of faults, whatever the others are called
        harmless = sum(mask for mask, meaning in zip(masks, meanings, strict=False) if _is_harmless(meaning))
        return lambda flags: (_whole(flags) & ~harmless) != 0
    if not faults or len(meanings) not in (len(codes), len(masks)):
        return None
    # Without masks every bit counts, and without values a mask's own bits do.
    pairs = list(zip(masks or [_ALL_BITS] * len(meanings), codes or masks, strict=True))
    return partial(_has_any, [pairs[k] for k in faults])


def _words(meaning: str) -> str:
    return re.sub(r"[\W_]+", " ", meaning.lower())


def _is_fault(meaning: str) -> bool:
    """True for a flag meaning such as "bad_data" or "not_valid", but not for "not_rejected"."""
    words = _words(meaning)
    return bool(_LACK.search(words) or ((fault := _FAULT.search(words)) and not _DENIAL.search(words[: fault.start()])))


def _is_harmless(meaning: str) -> bool:
    return (
        not _is_fault(meaning)
        and re.search(r"\b(good|valid|ok|pass\w*|not|sea|water|ocean)\b", _words(meaning)) is not None
    )


def _whole(flags: Floats) -> Any:
    return np.nan_to_num(flags).round().clip(-(2**62), 2**62).astype(np.int64)


def _has_any(bad: Sequence[tuple[int, int]], flags: Floats) -> Mask:
    return np.isfinite(flags) & np.any([_whole(flags) & mask == code for mask, code in bad], axis=0)


def _codes(written: Any) -> list[int]:
    return [int(code) for code in (re.findall(r"-?\d+", written) if isinstance(written, str) else np.ravel(written))]
