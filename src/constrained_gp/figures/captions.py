"""What a study's figure shows, in words. Every number comes from the result that it is drawn from."""

import json

import xarray as xr


def caption_of(result: xr.Dataset, figure: str) -> str:
    match result.attrs["kind"]:
        case "sync":
            return (
                "The evidence for the sync. In a good one, the correlation has one clear peak, the two angular rates "
                "lie on each other, and the remaining lag stays near zero along the recording."
            )
        case "scores":
            blocked = " The blocked split holds out whole stretches of the path." * ("blocked" in result["split"])
            points = json.loads(result.attrs["config"])["n_test"]
            return f"Each model's scores at {points} test points, over {counted_seeds(result)}.{blocked}"
        case "errors":
            basis = f"from {json.loads(result.attrs['config'])['n_train']} measurements, over {counted_seeds(result)}"
            if result.sizes["n_artificial"] == 1:
                return f"Each approach's RMSE as a horizontal line, {basis}."
            return (
                f"RMSE against N_c, the number of artificial points, {basis}. "
                "The approaches that use no such points are horizontal lines."
            )
    measurements = f"from {result.sizes['train']} measurements"
    if figure == "figure_1":
        return (
            f"The magnitude of the predicted field on horizontal slices, {measurements} along the path (blue). "
            "The vertical axis is stretched."
        )
    return (
        f"The field at the test points and each approach's error there, {measurements}. "
        "This shows only the first seed, on which the approaches may rank differently than on average."
    )


def counted_seeds(result: xr.Dataset) -> str:
    return f"{result.sizes['seed']} seed{'s' * (result.sizes['seed'] > 1)}"
