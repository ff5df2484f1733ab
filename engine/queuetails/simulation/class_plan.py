"""What the plain runs for one class among several have in common."""

from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import TaggedClass
from queuetails.laws import Law
from queuetails.model import Measure
from queuetails.simulation.conditions import wildness
from queuetails.simulation.plain import Plan
from queuetails.simulation.tally import Tally


@dataclass(frozen=True, eq=False)
class ClassPlan(Plan):
    tagged: TaggedClass

    @property
    def sources(self) -> dict[str, Law]:
        tagged = self.tagged
        laws = {"Job sizes": max((each.sizes for each in tagged.felt), key=wildness)}
        moves = [
            each.switchover
            for each in tagged.felt
            if each.switchover and tagged.discipline.is_polling
        ]
        if moves:
            laws["Switch-over times"] = max(moves, key=wildness)
        return laws

    def count(self, tally: Tally, wait: Floats, sizes: Floats, cycle: np.ndarray) -> None:
        """The class's own jobs. `cycle` numbers the regenerative cycle that each is in."""
        within = (np.diff(cycle, prepend=-1) == 0).astype(float)
        tally.count(
            self.thresholds, wait, sizes, within, self.measure is Measure.SOJOURN, self.cycle_jobs
        )
