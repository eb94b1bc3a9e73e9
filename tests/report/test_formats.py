import pytest

from synth.report.formats import cell, money, ppm, size


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        (cell(1350.0042), "1350.0042"),
        (cell(1 / 3), "0.333333"),
        (cell(None), "–"),
        (ppm(9999.7), "10\u202f000"),
        (ppm(3e-9), "< 1e-06"),
        (money(0.00863), "0.0086"),
        (size(1350.004217, 0.0031), "1350.00422"),
    ],
)
def test_numbers_keep_the_digits_that_matter(printed, expected):
    assert printed == expected
