import pytest

from tests.support.calc import installed_profile, running_calc


@pytest.fixture(scope="session")
def running():
    with installed_profile() as profile, running_calc(profile) as calc:
        yield calc


@pytest.fixture
def calc(running):
    running.close_all()
    return running
