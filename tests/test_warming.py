"""The command `queuetails warm`, in a process in which no other test has compiled anything."""

import subprocess
import sys

import pytest

END_OF_COMMAND = "kernels:\n"
WARM_AND_LIST_KERNELS = f"""
import gc, importlib, pkgutil, queuetails, sys
from numpy.random import Generator
from numba.core.dispatcher import Dispatcher
from queuetails.cli import main
assert main(["warm"]) == 0
gc.collect()
print("generators:", sum(type(each) is Generator for each in gc.get_objects()), file=sys.stderr)
print({END_OF_COMMAND!r}, end="")
for found in pkgutil.walk_packages(queuetails.__path__, "queuetails."):
    if ".dashboard" not in found.name:
        for name, thing in vars(importlib.import_module(found.name)).items():
            # A function that only kernels call has no wrapper, and is compiled into them.
            if isinstance(thing, Dispatcher) and not thing.targetoptions.get("no_cpython_wrapper"):
                print(name, len(thing.signatures))
"""


@pytest.fixture(scope="module")
def warmed():
    command = [sys.executable, "-c", WARM_AND_LIST_KERNELS]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done


def test_warming_leaves_no_kernel_out(warmed):
    listed = [line.split() for line in warmed.stdout.partition(END_OF_COMMAND)[2].splitlines()]
    assert {"_roots", "_sum_atoms", "srpt"} <= {name for name, _ in listed}
    assert [name for name, count in listed if count == "0"] == []


def test_the_command_says_what_it_does_and_begins_with_the_home_page(warmed):
    lines = warmed.stderr.splitlines()
    assert warmed.stdout.startswith(END_OF_COMMAND)
    assert "exact tails" in lines[0] and "rare events" in lines[1]
    assert lines[-2].startswith("Every kernel is compiled")


def test_no_kernel_keeps_a_generator_alive(warmed):
    """A server makes hundreds of them for each figure."""
    assert warmed.stderr.splitlines()[-1] == "generators: 0"
