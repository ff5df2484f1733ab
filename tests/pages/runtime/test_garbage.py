import subprocess
import sys

from tests.pages.running import ROOT

# In a process of its own, since it changes the collector.
SCRIPT = """
import gc, weakref
from pages.widgets.runtime import garbage

class Cycle:
    def __init__(self):
        self.itself = self

def frozen_garbage():
    cycle = Cycle()
    gc.collect()
    return weakref.ref(cycle)

garbage._SLOW = -1
garbage.keep_collections_short()
dead = frozen_garbage()
gc.collect()
assert dead() is not None
garbage.collect_everything()
assert dead() is None

dead, garbage._FROZEN_FOR = frozen_garbage(), -1
gc.collect()
assert dead() is None
"""


def test_frozen_garbage_is_skipped_until_it_is_thawed_on_demand_or_in_time():
    assert subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, check=False).returncode == 0
