"""A prediction's score, in words."""

from collections.abc import Iterator

import xarray as xr

from constrained_gp.files.map_components import component_units, printed_unit
from constrained_gp.files.units import shown_unit

_FEWEST_ROWS_ALIKE = 1.5


def describe_score(prediction: xr.Dataset) -> Iterator[str]:
    """With several inputs, a line for each, and then their pooled score."""
    found = prediction.attrs
    if "rmse" not in found:
        return

    def amount(value: float, variable: str) -> str:
        # Beside a pressure, the score is that of the velocity, which comes first.
        unit = printed_unit(component_units(prediction)[0]) if variable == "mean" else shown_unit(prediction[variable])
        return f"{float(f'{value:.3g}'):g} {unit}".rstrip()

    for k in range(prediction.sizes.get("input", 0)):
        own = prediction.isel(input=k)
        rmse, coverage = amount(own["input_rmse"].item(), "mean"), own["input_coverage"].item()
        yield f"{own['input_name'].item()}: RMSE {rmse}, coverage {coverage:.1%}"
    yield f"RMSE: {amount(found['rmse'], 'mean')} (a constant field gives {found['rmse_of_constant']:.3g})"
    yield f"Coverage of 95 % intervals: {found['coverage']:.1%}"
    if "coverage_disturbed" in found:
        yield (
            f"  {found['coverage_disturbed']:.1%} in the fifth where the field is farthest from its mean, "
            f"{found['coverage_elsewhere']:.1%} elsewhere"
        )
    if "pressure_rmse" in found:
        yield (
            f"Pressure, up to its constant: RMSE {found['pressure_rmse']:.3g}, which is "
            f"{found['pressure_rmse'] / found['pressure_rmse_of_constant']:.1%} of its sd; "
            f"coverage {found['pressure_coverage']:.1%}"
        )
    if (rows := found.get("error_correlation_rows")) is None:
        return
    if rows < _FEWEST_ROWS_ALIKE:
        yield "Successive errors are nearly independent."
        return
    spans = [f"a path of {amount(found['error_correlation_length'], 'position')}"]
    if "error_correlation_time" in found:
        spans.insert(0, f"a time of {amount(found['error_correlation_time'], 'time')}")
    yield f"Successive errors stay alike for {rows:.0f} rows: {', or '.join(spans)}. Count those rows as one reading."
