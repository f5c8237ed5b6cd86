"""The one way in which a share is written."""

import pytest

from eal_widgets._support.words import percent, percent_span


@pytest.mark.parametrize(
    ("share", "digits", "text"),
    [
        (0, 3, "0%"),
        (1, 3, "100%"),
        (1 - 1e-15, 3, "100%"),
        (0.5623, 3, "56.2%"),
        (0.5623, 2, "56%"),
        (0.00512, 3, "0.51%"),
        (1e-9, 3, "<0.01%"),
        (0.9996, 3, ">99.9%"),
        (0.996, 2, ">99%"),
    ],
)
def test_a_share_is_never_rounded_to_none_or_to_all(share, digits, text):
    assert percent(share, digits) == text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (0.021, 0.034, "2.1% to 3.4%"),
        (0.0268, 0.0272, "2.68% to 2.72%"),
        (0.50001, 0.50004, "50.001% to 50.004%"),
        (0.00098, 0.00102, "0.098% to 0.1%"),
        (1 - 1e-13, 1, ""),
    ],
)
def test_the_ends_of_an_interval_differ(low, high, text):
    assert percent_span(low, high) == text
