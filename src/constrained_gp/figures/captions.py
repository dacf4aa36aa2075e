"""What a study's figure shows, in words. Every number comes from the result that it is drawn from."""

import json
import math

import xarray as xr

from constrained_gp.files.study_axes import MOST_PANELS, shown_point, swept_axes


def caption_of(result: xr.Dataset, figure: str) -> str:
    match result.attrs["kind"]:
        case "sync":
            return (
                "The evidence for the sync. In a good one, the correlation has one clear peak, the two angular rates "
                "lie on each other, and the remaining lag stays near zero along the recording."
            )
        case "errors" | "scores" if figure == "sweep":
            along, panels = next(iter(shown_point(result))), math.prod(result.sizes[a] for a in swept_axes(result))
            text = f"RMSE against {along}, over {counted_seeds(result)}."
            if result.sizes.get("n_artificial", 0) > 1:
                text += f" The artificial approach has {result['n_artificial'].values[-1]} points."
            return text + f" Only the first {MOST_PANELS} panels are drawn." * (
                panels > MOST_PANELS * result.sizes[along]
            )
        case "scores":
            blocked = " The blocked split holds out whole stretches of the path." * ("blocked" in result["split"])
            points = _setting(result, "n_test")
            return f"Each model's scores at {points} test points, over {counted_seeds(result)}.{blocked}"
        case "errors":
            basis = f"from {_setting(result, 'n_train')} measurements, over {counted_seeds(result)}"
            if result.sizes["n_artificial"] == 1:
                return f"Each method's RMSE as a horizontal line, {basis}."
            return (
                f"RMSE against N_c, the number of artificial points, {basis}. "
                "The methods that use no such points are horizontal lines."
            )
    measurements = f"from {result.sizes['train']} measurements"
    if figure == "figure_1":
        where = "horizontal slices" if result.sizes[result.attrs["up"][-1]] > 1 else "a horizontal slice"
        return (
            f"The magnitude of the predicted field on {where}, {measurements} along the path (blue). "
            "Places far from the path are left blank."
        )
    return (
        f"The field at the test points and each approach's error there, {measurements}. "
        "This shows only the first seed, on which the approaches may rank differently than on average."
    )


def counted_seeds(result: xr.Dataset) -> str:
    return f"{result.sizes['seed']} seed{'s' * (result.sizes['seed'] > 1)}"


def _setting(result: xr.Dataset, key: str) -> object:
    return shown_point(result).get(key) or json.loads(result.attrs["config"])[key]
