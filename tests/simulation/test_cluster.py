import socket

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
