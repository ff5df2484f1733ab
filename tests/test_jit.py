"""The hooks into numba, and the disk cache of compiled kernels.

Each check of the cache needs a fresh process, so the cases share them.
"""

import json
import os
import subprocess
import sys

import pytest
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from queuetails import _jit

IMPORT = "from queuetails._jit import kernel\n"
KERNEL = IMPORT + "@kernel\ndef inner():\n    return {}\n"
CALLS_A_KERNEL = IMPORT + "from CALLEE import inner\n@kernel\ndef outer():\n    return inner()\n"


def uses_a_constant(expression):
    return (
        f"{IMPORT}from CALLEE import VALUE\nimport CALLEE\n"
        f"@kernel\ndef outer():\n    return {expression}\n"
        "@kernel\ndef later():\n    return VALUE\n"
    )


CASES = {
    "kernel": (KERNEL, CALLS_A_KERNEL),
    "constant": ("VALUE = {}", uses_a_constant("VALUE")),
    "constant_of_a_later_kernel": ("VALUE = {}", uses_a_constant("later()")),
    "module_attribute": ("VALUE, OTHER = 0, {}", uses_a_constant("CALLEE.OTHER")),
    "array": ("import numpy\nVALUE = numpy.array([0, {}])", uses_a_constant("VALUE[1]")),
    "enum": (
        "import enum\nclass VALUE(enum.IntEnum):\n    ONLY = {}",
        uses_a_constant("VALUE.ONLY.value"),
    ),
}
"""The source of a file that holds a value, and that of a file whose kernel `outer` returns it."""


def run(folder, cases, value, **environment):
    """Put the value into each case's callee, and return what its caller gives in a new process."""
    for case in cases:
        callee, caller = CASES[case]
        (folder / f"callee_{case}.py").write_text(callee.format(value), encoding="utf-8")
        if not (path := folder / f"caller_{case}.py").exists():  # An edit would clear its cache.
            path.write_text(caller.replace("CALLEE", f"callee_{case}"), encoding="utf-8")
    code = "import json; print(json.dumps({c: __import__('caller_' + c).outer() for c in %r}))"
    command = [sys.executable, "-B", "-c", code % list(cases)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def before_and_after_an_edit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    return [run(folder, CASES, value) for value in (1, 22)]


@pytest.mark.parametrize("case", CASES)
def test_the_cache_notices_an_edit_in_another_file(before_and_after_an_edit, case):
    assert [results[case] for results in before_and_after_an_edit] == [1, 22]


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file, where each cache wants a directory", encoding="utf-8")
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    assert run(tmp_path, ["kernel"], 3, **places) == {"kernel": 3}
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize(
    ("ours", "numbas"),
    [
        (_jit._KernelCompiler, Compiler),
        (_jit._PartCompiler, Compiler),
        (_jit._PartLibrary, JITCodeLibrary),
        (_jit._Part, CPUDispatcher),
    ],
)
def test_each_method_that_is_replaced_still_exists_in_numba(ours, numbas):
    replaced = [name for name, value in vars(ours).items() if callable(value)]
    assert replaced and all(hasattr(numbas, name) for name in replaced)


def test_the_passes_that_a_part_skips_still_exist_in_numba(monkeypatch):
    seen, define = set(), Compiler.define_pipelines

    def noting(compiler):
        (pipeline,) = define(compiler)
        seen.update(each.name() for each, _ in pipeline.passes)
        return [pipeline]

    monkeypatch.setattr(Compiler, "define_pipelines", noting)
    _jit.part(lambda value: value + 1).compile("(int64,)")
    assert seen >= _jit._NEEDLESS_PASSES
