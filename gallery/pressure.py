"""The pressure around a cylinder, from a file of velocities and one of walls. Run it as `python pressure.py FILE`."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.io import loadmat
from scipy.spatial import KDTree

from constrained_gp import FieldMap

# The files that a lab would have. Here they come from a simulation, so that the pressure is known.
found, rng = loadmat(sys.argv[1]), np.random.default_rng(0)
truth = pd.DataFrame({new: found[old][0] for new, old in zip("xyuvp", ["x", "y", "vx", "vy", "p"], strict=True)})
truth = truth[truth["u"] != 0]
nearest = KDTree(truth[["x", "y"]]).query(rng.uniform(0, [1.1, 0.41], (4000, 2)))[1]
rows = truth.iloc[pd.unique(nearest)]
(rows[:1000][["x", "y", "u", "v"]] + rng.normal(0, [0, 0, 0.02, 0.02], (1000, 4))).to_csv("piv.csv", index=False)
rows[1000:].to_csv("truth.csv", index=False)

angle = np.linspace(0, 2 * np.pi, 61)
walls = [(0.2 + 0.05 * np.cos(each), 0.2 + 0.05 * np.sin(each), "cylinder") for each in angle]
walls += [(0, 0, "floor"), (1.1, 0, "floor"), (0, 0.41, "ceiling"), (1.1, 0.41, "ceiling")]
pd.DataFrame(walls, columns=["x", "y", "wall"]).to_csv("walls.csv", index=False)

# As `constrained-gp map piv.csv --constraint navier-stokes --walls walls.csv --fixed viscosity=0.02` does.
flow = FieldMap("navier-stokes", walls="walls.csv", fixed={"viscosity": 0.02}).fit("piv.csv")
score = flow.predict("truth.csv")
print(f"The pressure is off by {score.pressure_rmse / score.pressure_rmse_of_constant:.1%} of its sd")

pressure = flow.grid().isel(component=2)
figure, panels = plt.subplots(1, 2, figsize=(10.5, 2.0), sharey=True, layout="constrained")
for axes, name, title, colours in zip(panels, ["mean", "sd"], ["p/ρ", "Its sd"], ["RdBu_r", "Oranges"], strict=True):
    image = axes.pcolormesh(pressure["x"], pressure["y"], pressure[name], cmap=colours)
    image.set_clim(*((-3, 3) if name == "mean" else (0, None)))
    axes.set(title=title, xlabel="x (m)", aspect="equal", facecolor="0.6")
    figure.colorbar(image, label="J/kg", shrink=0.8)
panels[0].set_ylabel("y (m)")
figure.savefig("gallery_pressure.png", dpi=100, bbox_inches="tight")
