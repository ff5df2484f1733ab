import pytest

from tests.pages.running import charts_of, open_page, text


@pytest.mark.parametrize(
    ("query", "finding"),
    [
        ("load=0.5", "h = 0.9311: a very long wait is **6.89% less likely**"),
        ("nu=2", "random order and FCFS **tie**"),
        ("nu=2.5", "h = 1.2436: a very long wait is **24.4% more likely**"),
        ("nu=5&load=0.99", "Γ(ν) = 24.0000"),
    ],
)
def test_the_finding_follows_the_sliders(query, finding):
    app = open_page("random_order", query + "&backlog=10")
    assert finding in text(app)
    assert len(charts_of(app)) == 6
