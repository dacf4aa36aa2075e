"""A map in degrees, where east and north turn across the projection."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constrained_gp import FieldMap
from constrained_gp.maps.output.grids import grid_points
from constrained_gp.readers.fields.geography import north_angle, to_degrees

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def mapped(shared):
    unfitted = FieldMap("divergence-free", kernel="squared_exponential", grid=4)
    return unfitted.fit(shared / "cases" / "one_component_60N.csv")


def test_a_row_with_one_component_is_fitted_along_its_direction(mapped):
    assert mapped.grid().attrs["held_out_rmse"] < 0.004


def test_the_sds_of_east_and_north_come_from_the_covariance(mapped):
    grid = mapped.grid()
    points = grid_points(grid)
    angle = north_angle(grid.projection, *to_degrees(grid.projection, *points.T))
    compass = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    covariance = mapped.model_.predict(points, return_cov=True)[1]
    expected = np.einsum("ain,ninj,ajn->na", compass, covariance, compass) ** 0.5
    assert_allclose(mapped.predict(points)["sd"], expected, rtol=1e-3)
    assert_allclose(grid["sd"].values.T.reshape(-1, 2), expected, rtol=1e-3)
