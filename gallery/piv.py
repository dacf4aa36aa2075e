"""From a PIV file to a saved map and a plot. Run it as `python piv.py FILE`."""

import sys

import matplotlib.pyplot as plt

from constrained_gp import FieldMap, read_field

flow = FieldMap("divergence-free", approach="best").fit(read_field(sys.argv[1]))
flow.save("piv_map.nc")
grid = flow.grid()
print(f"Held-out RMSE {grid.held_out_rmse:.3g} with the {grid.approach} model")
grid["mean"].plot(x="x", col="component")
plt.savefig("gallery_piv.png")
