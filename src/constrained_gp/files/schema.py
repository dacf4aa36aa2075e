"""Checking settings against a JSON schema, with messages for people."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from constrained_gp.errors import InputError, suggest

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def checked(settings: Mapping[str, Any], schema: Mapping[str, Any], source: object) -> dict[str, Any]:
    """`settings` with the schema's defaults and types, or an error that names `source` and the key."""
    settings = _completed(settings, schema, schema)
    errors = list(Draft202012Validator(schema).iter_errors(settings))
    if errors:
        # A mistyped key causes two errors: an unknown key and a missing one. The unknown key is the more helpful.
        error = best_match([e for e in errors if e.validator == "additionalProperties"] or errors)
        place = ".".join(map(str, error.absolute_path))
        raise InputError(f"{source}{', at ' + place if place else ''}: {_explained(error)}")
    return dict(settings)


def _completed(value: Any, schema: Mapping[str, Any], root: Mapping[str, Any]) -> Any:
    if "$ref" in schema:
        schema = {**root["$defs"][schema["$ref"].rpartition("/")[2]], **schema}
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        others = schema.get("additionalProperties")
        defaults = {key: entry["default"] for key, entry in known.items() if "default" in entry}
        return {
            str(key): _completed(item, known.get(key, others if isinstance(others, dict) else {}), root)
            for key, item in {**defaults, **value}.items()
        }
    if isinstance(value, list):
        return [_completed(item, schema.get("items", {}), root) for item in value]
    types = schema.get("type", [])
    return _converted(value, [types] if isinstance(types, str) else types)


def _converted(value: Any, types: list[str]) -> Any:
    """Convert quoted numbers and booleans, and names that look like numbers, to the type that the schema wants."""
    if isinstance(value, str) and "string" not in types:
        if "boolean" in types and value.lower() in _SWITCHES:
            return _SWITCHES[value.lower()]
        if "number" in types or "integer" in types:
            with suppress(ValueError):
                if math.isfinite(number := float(value.replace("\N{MINUS SIGN}", "-"))):
                    value = number
    if isinstance(value, float) and "integer" in types and value.is_integer():
        return int(value)
    if type(value) is int and "string" in types and not {"integer", "number"} & set(types):
        return str(value)
    return value


def _explained(error: ValidationError) -> str:
    if error.validator == "additionalProperties":
        known = error.schema.get("properties", {})
        unknown = next(key for key in error.instance if key not in known)
        return f"unknown key {unknown!r}. {suggest(unknown, known)}"
    if error.instance is None:
        return "the key has no value. Give one, or remove the key."
    if error.validator == "enum":
        return f"{error.instance!r} is not allowed. {suggest(error.instance, map(str, error.validator_value))}"
    if error.validator == "required":
        return f"{error.message}. Add it."
    message = error.message if len(error.message) < 300 else f"{error.message[:200]} … {error.message[-80:]}"
    return f"{message}. {error.schema.get('description', 'Correct the value.')}"
