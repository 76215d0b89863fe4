import pytest

from dcast.core import amount, points

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("difference", "shown"),
    [
        (0.031, "+3.1"),
        (-0.0006, "-0.1"),
        (-0.0004, "-0.04"),
        (0.0004, "+0.04"),
        (-0.00004, "0.0"),
        (0.3 - (0.1 + 0.2), "0.0"),
        (-0.0, "0.0"),
        (float("nan"), "-"),
    ],
)
def test_a_small_difference_never_gets_the_wrong_sign(difference, shown):
    assert points(difference) == shown


def test_nor_does_a_difference_of_amounts():
    shown = [amount(number, is_difference=True) for number in (-0.0004, -1e-9, 1234.5678)]
    assert shown == ["-0.0004", "0.000", "+1,235"]
