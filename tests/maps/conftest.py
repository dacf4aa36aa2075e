import pytest

from constrained_gp.maps.field_map import StagedMap


@pytest.fixture
def unchecked_map():
    """`FieldMap(**options).fit(inputs)`, without the time that it takes to score the other approaches."""

    def fit(inputs, **options):
        mapped = StagedMap(**options)
        return mapped.finish(mapped.begin(*mapped.read([inputs]), check=False))

    return fit
