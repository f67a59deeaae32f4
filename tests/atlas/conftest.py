import pytest

import fourbar as fb


@pytest.fixture(scope="session")
def classic():
    return fb.atlas.build(fb.atlas.classic())


@pytest.fixture(scope="session")
def small(classic):
    """Two of the classic linkages, with all six classes between them."""
    return classic.select(ground=(2.5, 3), coupler=2.5, rocker=3)
