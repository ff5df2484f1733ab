"""The Theory page: every result, from the same records that the engine computes with."""

import streamlit as st

import queuetails as qt
from pages import random_order
from pages.widgets import shell
from pages.widgets.controls.linked import Choice
from pages.widgets.controls.policies import FAMILIES
from pages.widgets.display import studies
from pages.widgets.display.theorems import HOW_TO_READ, statement
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import Call
from queuetails.asymptotics import (
    classes,
    counts,
    occupancy,
    orders,
    policies,
    pools,
    second_term,
    shedding,
    vacations,
)
from queuetails.asymptotics.limits import (
    averages,
    continuity,
    extremes,
    light_traffic,
    moments,
    traffic,
)
from queuetails.asymptotics.records import BBNZ, BFLN, Result, Theorem
from queuetails.figures.common.axes import Axis
from queuetails.model.disciplines import ClassDiscipline
from queuetails.studies.theory import misprints, slope_in_load
from queuetails.words import number

SECTIONS: dict[str, tuple[Theorem | Result, ...]] = {
    "Delays": (*orders.THEOREMS, second_term.SECOND_TERM),
    "Policies with a parameter": policies.RESULTS,
    "Queue length, workload and busy period": (*occupancy.THEOREMS, *averages.RESULTS),
    "Arrivals during a random time": counts.RESULTS,
    "A server that takes vacations": vacations.THEOREMS,
    "Moments": moments.RESULTS,
    "Heavy and light traffic": (*traffic.RESULTS, *light_traffic.RESULTS),
    "Caps on size, and the worst wait": (continuity.CONTINUITY, *extremes.RESULTS),
    "Several classes": (*classes.THEOREMS, *classes.RESULTS),
    "Several servers": pools.RESULTS,
    "Time-outs and bounded lines": shedding.RESULTS,
}


def _results() -> None:
    st.markdown(
        f"{HOW_TO_READ} The Glossary has the other terms, and spells out the orders of service, "
        "such as FCFS for first come, first served."
    )
    for section, records in SECTIONS.items():
        with st.expander(section, expanded=section == "Delays"):
            for record in records:
                st.container(border=True).markdown(f"**{record.title}**\n\n{statement(record)}")


def _misprints() -> None:
    st.markdown(
        "These misprints are in the copies of the papers that this dashboard was built from; other "
        "editions may not have them. The dashboard uses the corrections. Each row computes one "
        "example three times: by the printed formula, by the corrected one, and by an independent "
        "method. λ is the arrival rate, ρ the load and ν the tail index."
    )
    parts.draw("misprints", _table_of_misprints)


def _table_of_misprints() -> None:
    study = Call(misprints)
    rows = [
        {
            "Place": each.place,
            "Correction": f"{each.correction}  \n:small[Example: {each.case}.]",
            "As printed": number(each.printed, 5),
            "Corrected": number(each.corrected, 5),
            "Independent": number(each.independent, 5),
        }
        for each in latest(study) or ()
    ]
    if rows:
        st.table(rows, border="horizontal", hide_index=True)
    report(study, "Computing")


def _conjecture() -> None:
    st.markdown(
        "Very long waits are h(ρ,ν) times as likely under random order of service as under first "
        "come, first served, where ρ is the load and ν the tail index of the sizes. For 1 < ν < 2, "
        f"{BFLN} saw that h seems to fall as the load rises, but could not prove it. It would "
        "follow that h is never below its limit at load 1, the gamma function Γ(ν)."
    )
    x, y = Axis("Load ρ", "load", (0.0, 1.0)), Axis("How fast h falls: −∂h/∂ρ", "fall")
    studies.show(Call(slope_in_load), "conjecture", x, y, 380, model=random_order.model_of())


def _proofs() -> None:
    st.markdown(f"{BBNZ} prove the asymptotes in four ways.\n{_PROOFS}")


def _glossary() -> None:
    orders_of_service = {
        d.label: d.full_name.capitalize() for d in (*qt.Discipline.every(), *ClassDiscipline)
    }
    orders_of_service["FB"] += ": the jobs that have had least service share the server"
    orders_of_service["GPS"] += ": classes share the server by their weights"
    for name, family in FAMILIES.items():
        orders_of_service[name] = family.example.full_name.capitalize() + _OF_POLICIES.get(name, "")
    terms = _GLOSSARY | orders_of_service
    rows = [
        {"Term": f"**{term}**", "Meaning": f"{terms[term]}."}
        for term in sorted(terms, key=str.lower)
    ]
    st.table(rows, border="horizontal", hide_index=True)


VIEW = Choice(
    "chapter",
    "Chapter",
    {
        "Results": _results,
        "Misprints": _misprints,
        "An open question": _conjecture,
        "Proofs": _proofs,
        "Glossary": _glossary,
    },
    "Results",
    "tabs",
)


def render() -> None:
    st.title("What do the theorems say, and when do they hold?")
    VIEW.draw()()


_PROOFS = """
**Transforms** (section 3 of their paper). If the job size B has a power tail with index ν, its
Laplace transform E[exp(−sB)] has a term in s to the power ν for small s. Where the delay's
transform is known in terms of the size's, one follows that term through the formula. A *Tauberian
theorem* then turns it back into a tail. This gives the constants but little insight, and it needs a
formula for the transform, which mostly means Poisson arrivals.

**Conditional moments** (their section 4). Let ρ be the load. If a job of size τ stays for about
τ/(1 − ρ) on average, with a spread that grows more slowly than τ, then large jobs stay for almost
exactly that long. Markov's inequality shows that small jobs stay long too rarely to matter. So the
tail of the sojourn time is that of the size, stretched by 1/(1 − ρ). This works for processor
sharing, foreground-background and shortest remaining processing time, whose moments are known.

**Sample paths** (their section 5). First guess the most likely way to a long delay: one giant job,
with everything else behaving as on average. The law of large numbers shows that this is enough,
which gives a lower bound. The hard part is the upper bound, which has to show that every other way
is far less likely. This explains the formulas, and carries over to models without a transform.

**Random sums** (their section 6). Many delays are sums of a random number of independent terms. If
the terms are heavy-tailed (*subexponential*) and their number is light-tailed, a large sum comes
from one large term. So its tail is the mean number of terms times the tail of one. This reaches
beyond power laws, to lognormal and Weibull sizes, though some results then need a tail that is
*square-root insensitive* (see the Glossary).
"""

_OF_POLICIES = {
    "LPS": ": only so many of the oldest jobs share the server",
    "RR": ": jobs take turns, each for at most a quantum of time",
}
_GLOSSARY = {
    "Asymptote": "A formula whose ratio to the true tail tends to 1 as the delay grows",
    "Busy period": "The time from a job's arrival at an empty system until it is empty again",
    "Discipline": "An order of service: the rule that says which job is served when",
    "Dispatch": "The rule that sends each job to one of several servers",
    "Erlang A": "The formula for exponential sizes and jobs whose patience is exponential too",
    "Erlang B": "The formula for the jobs that are turned away by servers with no waiting room",
    "Erlang C": (
        "The formula for waits on several servers, with Poisson arrivals and exponential sizes"
    ),
    "Exact tail": (
        "The true tail, computed by inverting its Laplace transform, with an error estimate"
    ),
    "Giant": "A job that is far larger than the others",
    "Heavy tail": "A tail that falls more slowly than every exponential. Any other tail is light",
    "Heavy traffic": "The limit as the load nears 1",
    "Heuristic": "Found by an argument that is not a full proof",
    "Law": "A probability distribution",
    "Load ρ": "The arrival rate times the mean job size: the share of time that the server is busy",
    "Lomax": "A distribution with a power-law tail, also called Pareto type II",
    "M/G/1": (
        "A queue with Poisson arrivals (M), any distribution of sizes (G) and one server. GI in "
        "place of M allows any independent gaps between arrivals"
    ),
    "Moderately heavy": (
        "Heavy, but not square-root insensitive, as are Weibull tails with a shape from ½ up to 1"
    ),
    "Offered load R": "The arrival rate times the mean size: the mean number of busy servers",
    "One degree heavier": (
        "Falling like x to the power −(ν − 1), where the tail of the sizes falls like x to the "
        "power −ν"
    ),
    "p99": "The delay that 99% of the jobs stay within, so that 1 job in 100 exceeds it",
    "Plain run": "An ordinary simulation, which meets only the giants that happen to come",
    "Poisson arrivals": "Arrivals at random times, with independent exponential gaps between them",
    "Preemption": "Slowing down or interrupting a job in service, which later resumes where it was",
    "Random-order factor h(ρ,ν)": (
        "How many times as likely a very long wait is under random order of service as under "
        "FCFS, at load ρ and tail index ν"
    ),
    "Rare-event simulation": (
        "A simulation that draws giants more often than they occur, and weights the results to "
        "correct for that"
    ),
    "Regularly varying": "A power law, up to a factor that changes more slowly than any power",
    "Residual size": (
        "What is left of the job in service at a random moment. Such a moment tends to fall into "
        "a large job, so this has a heavier tail than the size"
    ),
    "Room": "The most jobs that may be present, those in service included",
    "Shed": "Gone without service: timed out, or turned away for lack of room",
    "Slowdown": "A job's sojourn time divided by its own size",
    "Sojourn time": "The time from a job's arrival to its departure",
    "Square-root insensitive": (
        "So heavy that the tail at x − √x, divided by the tail at x, tends to 1. Power laws, the "
        "lognormal and Weibull shapes below ½ are"
    ),
    "Subexponential": (
        "So heavy-tailed that a large sum nearly always comes from one large term. All the "
        "heavy-tailed distributions here are"
    ),
    "Tail": "The probability of exceeding x, as a function of x",
    "Tail index ν": (
        "The tail falls like x to the power −ν, so a smaller ν is heavier. For ν ≤ 2 the variance "
        "is infinite"
    ),
    "Time-out": "The longest that a job waits for its service to start. Then it leaves",
    "Waiting time": "The sojourn time minus the job's own size, so interruptions count as waiting",
    "Workload": "The work in the system: the time that the server needs for all the jobs present",
}

if __name__ == "__main__":
    shell.run()
