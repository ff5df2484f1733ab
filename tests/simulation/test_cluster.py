import socket
import subprocess
import sys
import threading
import time

import pytest
from distributed import LocalCluster

from queuetails.cli import main
from queuetails.simulation import cluster


def test_a_dask_cluster_prints_what_one_thread_prints(capsys):
    line = "tail --discipline fcfs ps --method plain rare --jobs 1.2e6 --x 1 30 500".split()
    assert main(line) == 0
    alone = capsys.readouterr().out
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp", processes=False, **settings) as local:
        assert main([*line, "--scheduler", local.scheduler_address]) == 0
        assert local.scheduler.n_tasks > 20
    assert capsys.readouterr().out == alone


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "carrier-pigeon://127.0.0.1:{}"])
def test_a_scheduler_that_does_not_answer_is_named(capsys, monkeypatch, form):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = form.format(closed.getsockname()[1])
        assert main(["tail", "--method", "rare", "--scheduler", address]) == 2
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err


SCHEDULER_WITHOUT_QUEUETAILS = """
import sys
sys.modules["queuetails"] = None
from distributed import LocalCluster
with LocalCluster(
    host="127.0.0.1", protocol="tcp", processes=False, n_workers=1, dashboard_address="127.0.0.1:0"
) as local:
    print(local.scheduler_address, flush=True)
    input()
"""


def test_a_scheduler_without_queuetails_gets_one_line(capsys):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER_WITHOUT_QUEUETAILS], **pipes) as process:
        address = process.stdout.readline().strip()
        status = main(["tail", "--method", "rare", "--scheduler", address])
        process.kill()
    (line,) = capsys.readouterr().err.splitlines()
    assert status == 2 and f"scheduler at {address} does not have queuetails" in line


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_run_that_loses_its_cluster_ends_with_a_message(capsys, monkeypatch, lost):
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp", processes=False, **settings) as local:

        def take_away():
            while not local.scheduler.n_tasks:
                time.sleep(0.02)
            if lost == "workers":
                local.scale(0)
            else:
                local.sync(local.scheduler.close)

        threading.Thread(target=take_away, daemon=True).start()
        line = f"tail --method plain --jobs 2e9 --x 1 --scheduler {local.scheduler_address}"
        assert main(line.split()) == 2
    cause = "it lost all its workers" if lost == "workers" else "its scheduler no longer answers"
    assert cause in capsys.readouterr().err
