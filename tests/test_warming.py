import subprocess
import sys

from queuetails.cli import main

# In a process of its own, where no other test has compiled anything.
_LEFT_OUT = """
import importlib, pkgutil, queuetails
from queuetails._jit import _Part, CPUDispatcher
from queuetails.warming import warm
list(warm())
for found in pkgutil.walk_packages(queuetails.__path__, "queuetails."):
    if ".dashboard" not in found.name:
        for name, thing in vars(importlib.import_module(found.name)).items():
            if isinstance(thing, CPUDispatcher) and not isinstance(thing, _Part):
                print(name, len(thing.signatures))
"""


def test_warming_leaves_no_kernel_out():
    command = [sys.executable, "-c", _LEFT_OUT]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    signatures = dict(line.split() for line in output.splitlines())
    assert {"_roots", "_sum_atoms", "srpt"} <= signatures.keys()
    assert [name for name, count in signatures.items() if count == "0"] == []


def test_the_command_says_what_it_does_and_begins_with_the_home_page(capsys):
    assert main(["warm"]) == 0
    out, err = capsys.readouterr()
    lines = err.splitlines()
    assert out == ""
    assert "exact tails" in lines[0] and "rare events" in lines[1]
    assert lines[-1].startswith("Every kernel is compiled")
