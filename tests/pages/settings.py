"""Links to try: every entry of every menu, and seeded random mixes of all controls."""

import itertools
import random
from functools import cache
from urllib.parse import parse_qs, urlencode

from pages.widgets.controls.linked import (
    CONTROLS,
    Choice,
    Entry,
    OptionalEntry,
    Several,
    Slider,
    Switch,
)
from pages.widgets.shell import import_pages

import_pages()

LAWS = ("law", "arrivals")
EFFORT = ("jobs",)
POLICY_SLIDERS = ("error", "aging", "places", "quantum")

MENUS = {
    "compare?": (
        *LAWS,
        "show",
        "measure",
        "axis",
        "plain",
        "second_term",
        "methods",
        "pick",
        "pinned",
        "unit",
        *EFFORT,
    ),
    "compare?pinned=true": ("pin_law", "pin_arrivals", "pin_show", "pin_measure", "pin_jobs"),
    "compare?unit=ms&pinned=true": ("pin_unit", "pin_known"),
    "compare?unit=ms&known=Median+and+p99": ("law",),
    "big_jump?scene=One+giant+job": ("left", "right"),
    "big_jump?scene=Twelve+jobs": ("left", "right"),
    "big_jump?scene=Light+tails": (),
    "lessons?stage=Predict": ("lesson",),
    "lessons?stage=Look": ("guess",),
    "lessons?stage=Explain": ("lesson",),
    "theory?": ("chapter",),
    "job_size?": ("law", "show", "statistic", *EFFORT),
    "random_order?": ("beyond", "backlog"),
    "traffic?regime=Heavy+traffic": (*LAWS, "limit", *EFFORT),
    "traffic?regime=Mean+wait": (*LAWS, *EFFORT),
    "traffic?regime=Moments": (*LAWS, "moments_of", *EFFORT),
    "traffic?regime=Light+traffic": (*LAWS, *EFFORT),
    "traffic?regime=From+empty": (*LAWS, "nth"),
    "queue_length?topic=The+line": (*LAWS, *EFFORT),
    "queue_length?topic=Counting+arrivals": ("process",),
    "queue_length?topic=Vacations": ("law", "vacations", "away_measure", *EFFORT),
    "queue_length?topic=Busy+period": (*LAWS, "period", *EFFORT),
    "queue_length?topic=Averages": (*LAWS, *EFFORT),
    "queue_length?topic=The+work": (*LAWS, *EFFORT),
    "classes?": ("sharing", "c1_law", "c2_law", "instant", "moves", "measure", *EFFORT),
    "classes?classes=5": ("c3_law", "c4_law", "c5_law"),
    "onset?": ("discipline", "law", "measure"),
    "planning?plan=Highest+load": (*LAWS, "show", "measure", "unit"),
    "planning?plan=Highest+load&arrivals=Gamma&show=PS": EFFORT,
    "planning?plan=A+cap+on+size": ("arrivals", "held", "cap_order", "measure"),
    "planning?plan=Worst+wait": (*LAWS, "unit", *EFFORT),
    "planning?plan=Wait+or+shed": (*LAWS, "shed_by", "measure", "unit"),
    "planning?unit=hours": ("known",),
    "servers?ask=Dispatch": (*LAWS, "dispatch", "pool_order", "measure", "unit"),
    "servers?ask=Fast+or+slow": (*LAWS, "rule", "pool_order", "measure"),
    "servers?ask=One+more": (*LAWS, "measure"),
    "servers?ask=How+many": (*LAWS, "rule", "pool_order", "measure", "unit"),
    "servers?timeout=5&ask=How+many": ("rule", "pool_order", "measure", "unit"),
    "servers?room=30&may_shed=5&ask=How+many": ("rule", "pool_order", "measure"),
    "policies?about=The+gain": (*LAWS, "policies", "measure", "unit", *POLICY_SLIDERS),
    "policies?about=The+gain&policies=Boost&law=Gamma": ("boost",),
    "policies?about=Estimates": (*LAWS, "measure"),
    "policies?about=Who+starves": (*LAWS, "policies", "unit"),
    "policies?about=Unknown+sizes": (*LAWS, "measure"),
    "policies?about=No+interruptions": (*LAWS, "measure"),
    "lessons?stage=Look&lesson=Nearly+right+sizes": ("try_error",),
    "your_data?replay_servers=3&step=Replay": ("replay_rule", "today", "replay_policies"),
    "your_data?timeout=2&replay_load=1.5&step=Replay": ("show", "today", "replay_policies"),
    "your_data?room=3&replay_servers=3&step=Replay": ("replay_rule", "today"),
    "your_data?step=The+tail": (),
    "your_data?step=Replay": ("show", "today", "other", "replay_policies"),
}
"""Each view, and the menus whose entries are tried on it. A test checks that none is missing."""


def entries(key):
    control = CONTROLS[key]
    if isinstance(control, Switch):
        return ["true"]
    if isinstance(control, Several):
        return list(control.options)
    return [label for label in control.options if label != control.default]


def is_menu(key):
    return isinstance(CONTROLS[key], Choice | Several | Switch)


@cache
def every_entry():
    """Each differs from its view in one menu. Runs are short, unless that menu is their length."""
    links = []
    for view, keys in MENUS.items():
        links.append(view)
        for key in keys:
            links += [f"{view}&{urlencode({'jobs': '100k', key: entry})}" for entry in entries(key)]
    return links


OBSTACLES = (
    "",
    "arrivals=Gamma",
    "arrivals=Lomax&gap_nu=1.2&law=Weibull",
    "law=Lognormal&measure=Waiting",
    "law=Gamma",
    "law=Deterministic",
    "nu=2&load=0.75",
    "nu=1.05&load=0.99",
    "target=0.5&deadline=2",
    "offered=999&per_second=250000",
)
"""Settings for which many views lack a curve or their whole figure."""
UNITS = ("", "unit=s&mean=3", "unit=ms&known=Median+and+p99&median=8&p99=90")


def with_obstacles():
    """Each view that takes a model, with each obstacle, in each kind of unit."""
    views = [view for view, keys in MENUS.items() if {*LAWS} & {*keys} and "unit" not in view]
    cases = itertools.product(views, OBSTACLES, UNITS)
    return ["&".join(filter(None, [*case, "jobs=100k"])) for case in cases]


def random_mix(seed):
    """A view with every control at random, and half of the sliders at one of their ends."""
    rng, views = random.Random(seed), [view for view, keys in MENUS.items() if keys]
    page, _, fixed = views[seed % len(views)].partition("?")
    values = {key: _at_random(CONTROLS[key], rng) for key in sorted(CONTROLS)}
    del values["figure_only"]  # It takes the shell.
    values["jobs"] = rng.choice(["100k", "100k", "1M"])
    if rng.random() < 0.5:  # Most results need Poisson arrivals.
        values["arrivals"] = "Poisson"
    if rng.random() < 0.75:  # Five random loads would nearly always overload the server.
        for number in range(1, 6):
            key = f"c{number}_load"
            values[key] = max(round(values[key] / values["classes"], 2), 0.01)
    if rng.random() < 0.5:  # Most visitors give no unit.
        values["unit"] = CONTROLS["unit"].default
    if rng.random() < 0.9:  # Two random numbers would nearly always be no median and p99.
        values["p99"] = min(values["median"] * 10 ** rng.uniform(0, 3), CONTROLS["p99"].high)
    for key in ("timeout", "room", "may_shed"):
        if rng.random() < 0.6:  # Most visitors set no limit.
            del values[key]
    for key in parse_qs(fixed):
        values.pop(key, None)
    return f"{page}?{fixed}&{urlencode(values, doseq=True)}"


def _at_random(control, rng):
    if isinstance(control, Switch):
        return rng.choice(["true", "false"])
    if isinstance(control, Several):
        return rng.sample(list(control.options), rng.randint(1, len(control.options)))
    if isinstance(control, Choice):
        return rng.choice(list(control.options))
    assert isinstance(control, Slider)
    if rng.random() < 0.5:
        return rng.choice([control.low, control.high])
    if isinstance(control, OptionalEntry):  # A limit that is far beyond these is none.
        return type(control.step)(round(10 ** rng.uniform(0, 2), 2))
    if isinstance(control, Entry) and control.low > 0:
        return float(f"{control.low * (control.high / control.low) ** rng.random():.3g}")
    steps = round((control.high - control.low) / control.step)
    return round(control.low + control.step * rng.randint(0, steps), 6)
