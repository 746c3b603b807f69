import pytest

from uqpipe.core.digits import ordinal, percent, plain, significant, supported


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (88.284, 0.4, "88.3"),
        (88.284, 3, "88"),
        (1191.9, 24, "1,190"),
        (1191.9, 9000, "1,000"),
        (0.0010789, 3e-5, "0.00108"),
        (600, 0, "600"),
    ],
)
def test_only_supported_digits_are_shown(value, error, text):
    assert supported(value, error) == text


def test_plain_and_significant():
    assert [plain(v) for v in (800000, 0.05, 1e-9, -0.0)] == ["800,000", "0.05", "1e-09", "0"]
    assert [significant(v) for v in (868.8, 10425, 0.9996, 31.04)] == [
        "869",
        "10,400",
        "1.00",
        "31.0",
    ]


def test_only_none_and_all_are_0_and_100_percent():
    shares = (0, 1e-5, 0.004, 0.405, 0.9999, 1)
    assert list(map(percent, shares)) == ["0%", "under 0.1%", "0.4%", "40%", "over 99%", "100%"]


def test_ordinals():
    assert list(map(ordinal, (2, 3, 11, 12, 21))) == ["2nd", "3rd", "11th", "12th", "21st"]
