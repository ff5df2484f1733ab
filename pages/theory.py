"""The Theory page: every result, from the same records that the engine computes with."""

import streamlit as st

import queuetails as qt
from pages.widgets import shell
from pages.widgets.controls.linked import Choice
from pages.widgets.controls.policies import FAMILIES
from pages.widgets.display import studies
from pages.widgets.display.theorems import NOTATION, statement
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
    "The line and the busy period": (*occupancy.THEOREMS, *averages.RESULTS),
    "Counts at a random time": counts.RESULTS,
    "Vacations": vacations.THEOREMS,
    "Moments": moments.RESULTS,
    "Heavy and light traffic": (*traffic.RESULTS, *light_traffic.RESULTS),
    "Caps on size, and the worst wait": (continuity.CONTINUITY, *extremes.RESULTS),
    "Several classes": (*classes.THEOREMS, *classes.RESULTS),
    "Several servers": pools.RESULTS,
}


def _results() -> None:
    st.markdown(NOTATION)
    for section, records in SECTIONS.items():
        with st.expander(section, expanded=section == "Delays"):
            for record in records:
                st.container(border=True).markdown(f"**{record.title}**\n\n{statement(record)}")


def _misprints() -> None:
    st.markdown(
        "These stand in the copies that we worked from, and may be mended in other editions. The "
        "dashboard uses the corrections. Each number is computed as you read."
    )
    parts.draw("misprints", _table_of_misprints)


def _table_of_misprints() -> None:
    study = Call(misprints)
    rows = [
        {
            "Place": each.place,
            "Correction": f"{each.correction}  \n:small[The numbers: {each.case}.]",
            "Printed": number(each.printed, 5),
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
        f"{BFLN} saw that the random-order factor h(ρ,ν) seems to fall as the load ρ rises, for "
        "1 < ν < 2, and could not prove it. It would follow that h never lies below Γ(ν)."
    )
    y = Axis("How fast h falls: −∂h/∂ρ", "fall")
    studies.show(
        Call(slope_in_load),
        "conjecture",
        Axis("Load ρ", "load", (0.0, 1.0)),
        y,
        400,
        model="Any power-law sizes, every load",
    )


def _proofs() -> None:
    st.markdown(f"{BBNZ} reach the asymptotes along four routes.\n{_PROOFS}")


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
**Transforms (§3).** A power tail with index ν leaves a mark on the Laplace transform: a term of
order s to the power ν near 0. If the delay's transform is known in terms of the job size's, one
follows that term through the formula, and a Tauberian theorem turns it back into a tail. This
gives the constants with little insight, and needs a transform, which mostly means Poisson arrivals.

**Conditional moments (§4).** If the sojourn of a job of size τ has a mean close to τ/(1 − ρ) and
a spread that grows more slowly than τ, then large jobs stay for almost exactly that long. Markov's
inequality shows that small jobs add too little to matter. So the sojourn's tail is the job size's
own, stretched, for any discipline whose first few moments are known: PS, FB and SRPT.

**Sample paths (§5).** First guess the cheapest way to a long delay: one giant job, with everything
else behaving as on average. The law of large numbers shows that this scenario is enough, which
gives a lower bound. The work lies in the upper bound, which has to show that every other scenario
is negligible. This explains the formulas, and carries over to models that have no transform.

**Random sums (§6).** Many delays are sums of a random number of independent terms. If the terms
are subexponential and their number has a light tail, the sum is large because one term is, so its
tail is the mean number of terms times the tail of one. This reaches beyond power laws, to the
lognormal and the Weibull, and shows where square-root insensitivity comes in.
"""

_OF_POLICIES = {
    "LPS": ": only so many of the oldest jobs share the server",
    "RR": ": jobs take turns, each for at most a quantum of time",
}
_GLOSSARY = {
    "Asymptote": "A formula whose ratio to the true tail tends to 1 as the delay grows",
    "Busy period": "The time from a job's arrival at an empty system until it is empty again",
    "Dispatch": "The rule that sends each job to one of several servers",
    "Erlang C": "The formula for waits on k servers with Poisson arrivals and exponential sizes",
    "Exact tail": (
        "The true tail, computed by inverting its Laplace transform, with an error estimate"
    ),
    "Heavy tail": "One that falls more slowly than every exponential",
    "Load ρ": "The arrival rate times the mean job size: the share of time that the server is busy",
    "M/G/1": "Poisson arrivals, any law of sizes, one server. GI stands for any independent gaps",
    "Moderately heavy": "Heavy, but not square-root insensitive: Weibull shapes from ½ up to 1",
    "Offered load R": "The arrival rate times the mean size: the mean number of busy servers",
    "p99": "The delay that 99% of the jobs stay within",
    "Plain run": "A simulation of the queue as it is, with only the giants that happen to come",
    "Preemption": "Slowing down or interrupting a job in service; it resumes where it was",
    "Rare-event simulation": (
        "One that draws giants on purpose, and weights each by its true rarity"
    ),
    "Regularly varying": "A power law, up to a factor that changes more slowly than any power",
    "Residual size": "What is left of the job in service at a random moment; one degree heavier",
    "Slowdown": "A job's sojourn over its own size",
    "Sojourn time": "From a job's arrival to its departure",
    "Square-root insensitive": (
        "Of a tail that a shift from x to x − √x does not change in the limit"
    ),
    "Subexponential": "Of a law whose sums are large because one term is. All heavy laws here are",
    "Tail": "The probability of exceeding x, as a function of x",
    "Tail index ν": (
        "The tail falls like x to the power −ν. Moments of order ν and above are infinite"
    ),
    "Waiting time": "The sojourn time less the job's own size, so interruptions count",
}

if __name__ == "__main__":
    shell.run()
