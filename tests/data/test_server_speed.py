import pytest

import queuetails as qt
from queuetails.data.server_speed import parse_speed


@pytest.mark.parametrize(
    ("sizes", "text", "speed"),
    [
        ("2 kB", "500", 500),
        ("2 kB", "250,000", 250_000),
        ("2 kB", "1 250 000.5 B/s", 1250.0005),
        ("2 kB", "100 Mbit/s", 12_500),
        ("2 kB", "8Mbps", 1000),
        ("2 kB", "8 Mb/s", 1000),
        ("2 kB", "6 MB/min", 100),
        ("2 ms", "as-recorded", 1000),
        ("2 ms", "2 s/s", 2000),
        ("2", "3.6e3/h", 1),
    ],
)
def test_a_speed_is_converted_to_the_sizes_unit(sizes, text, speed):
    jobs = qt.read_jobs(f"size\n{sizes}\n{sizes}\n".encode())
    assert parse_speed(text, jobs) == pytest.approx(speed)


@pytest.mark.parametrize(
    "text", ["0", "-1", "1.2.3", "1,5", "0,500", "fast", "3 ms", "3 MB/kB", "as-recorded"]
)
def test_an_unusable_speed_is_refused(text):
    with pytest.raises(ValueError, match="speed"):
        parse_speed(text, qt.read_jobs(b"size\n2 kB\n3 kB\n"))
