"""When rare-event simulation applies. Asking this does not import numba."""

from queuetails.laws import TailClass
from queuetails.model import Queue


def why_not_rare(queue: Queue) -> str:
    """The reason in a sentence, or nothing if the method applies."""
    if not queue.is_poisson:
        return (
            "Rare-event simulation needs Poisson arrivals: it starts each job from the stationary "
            "state, which is not known for other arrivals."
        )
    if queue.sizes.tail_class is TailClass.LIGHT:
        return "Rare-event simulation inflates one giant job, so it needs heavy-tailed sizes."
    return ""
