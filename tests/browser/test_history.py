"""Whole visits: one action is one step back, and the settings outlast pages and reloads."""

from urllib.parse import parse_qs, urlsplit

from tests.browser.test_reading import click

PERCENTILES = "unit=ms&known=Median+and+p99&median=8&p99=90"


def address(visitor):
    parts = urlsplit(visitor.page.url)
    return parts.path.strip("/"), parse_qs(parts.query)


def step(visitor, way):
    with visitor.asking_for_a_run():
        visitor.page.evaluate(f"history.{way}()")
    return visitor.settle()


def choose(visitor, label):
    with visitor.asking_for_a_run():
        visitor.page.get_by_text(label, exact=True).locator("visible=true").last.click()
    return visitor.settle()


def state(visitor):
    return address(visitor), visitor.page.get_by_test_id("stMain").inner_text()


def test_each_action_is_one_step_back_and_one_forward(server, visit):
    visitor = visit(f"{server}/queue_length?law=Lognormal&load=0.6&jobs=100k&nu=3").settle()
    actions = (
        lambda: choose(visitor, "Counting arrivals"),  # Three keys leave the address.
        lambda: choose(visitor, "The work"),  # And come back.
        lambda: click(visitor, "Try bursty arrivals"),
        lambda: visitor.press("load", "ArrowRight").settle(),
        lambda: visitor.go_to("Theory", "For students"),
        lambda: visitor.go_to("Traffic", "Go deeper"),
    )
    states = [state(visitor)]
    states += [state(act()) for act in actions]
    assert states[-1][0] == (
        "traffic",
        parse_qs("law=Lognormal&load=0.61&arrivals=Hyperexponential&jobs=100k"),
    )
    assert [state(step(visitor, "back")) for _ in actions] == states[-2::-1]
    assert [state(step(visitor, "forward")) for _ in actions] == states[1:]


def test_back_from_the_next_lesson_shows_the_one_that_was_answered(server, visit):
    visitor = visit(
        f"{server}/lessons?lesson=Is+random+order+better+than+FCFS%3F&stage=Look&guess=C"
    )
    click(visitor.settle().press("try_nu", "End").settle(), "Show the explanation")
    explained = state(visitor)
    click(visitor, "Next lesson")
    assert address(visitor)[1].keys() == {"lesson"}
    assert state(step(visitor, "back")) == explained


def test_back_returns_to_the_tab_that_was_left(server, visit):
    visitor = visit(f"{server}/servers?ask=How+many&jobs=100k").settle()
    left = state(visitor)
    visitor.go_to("Theory", "For students")
    assert state(step(visitor, "back")) == left


def test_a_page_from_the_menu_starts_at_its_top(server, visit):
    visitor = visit(f"{server}/theory").settle()
    main = visitor.page.get_by_test_id("stMain")
    main.evaluate("main => main.scrollTo(0, 600)")
    assert main.evaluate("main => main.scrollTop") == 600
    assert (
        visitor.go_to("Random order", "Go deeper") and main.evaluate("main => main.scrollTop") == 0
    )


def test_a_links_percentiles_outlast_pages_that_are_left_unfinished_and_a_reload(server, visit):
    query = f"{PERCENTILES}&show=PS&jobs=100k"
    visitor = visit(f"{server}/?{query}")
    for section, title in (("Go deeper", "Job size"), ("For engineers", "Planning")):
        visitor.page.get_by_text(section, exact=True).locator("visible=true").last.click()
        visitor.page.get_by_text(title, exact=True).locator("visible=true").last.click()
    visitor.page.wait_for_url("**/planning?*")
    for _ in range(2):
        assert address(visitor.settle()) == ("planning", parse_qs(query))
        assert visitor.page.get_by_label("Median size, in ms", exact=True).input_value() == "8"
        visitor.open(visitor.page.url)


def test_a_rate_is_typed_as_people_write_it_and_the_unit_keeps_the_quantities(server, visit):
    visitor = visit(f"{server}/servers?ask=How+many&law=Exponential&target=7&jobs=100k").settle()

    def enter(label, text):
        field = visitor.page.get_by_role("spinbutton", name=label)
        field.clear()
        with visitor.asking_for_a_run():
            field.press_sequentially(f"{text}\n")
        return address(visitor.settle())[1]

    query = enter("jobs a second", "2,500")
    assert (query["unit"], query["per_second"], query["deadline"]) == (["ms"], ["2500"], ["140"])
    visitor.page.locator(".st-key-unit input").click()
    with visitor.asking_for_a_run():
        visitor.page.get_by_role("option", name="s", exact=True).click()
    query = address(visitor.settle())[1]
    assert (query["mean"], query["per_second"], query["deadline"]) == (["0.02"], ["2500"], ["0.14"])
    assert visitor.page.get_by_role("spinbutton", name="Mean size, in s").input_value() == "0.02"
    assert address(step(visitor, "back"))[1]["deadline"] == ["140"]
    assert enter("Jobs a second", "250,000")["per_second"] == ["250000"]
