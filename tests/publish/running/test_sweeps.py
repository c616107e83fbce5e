import csv
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest

from tomolib import papers
from tomolib.publish import sweep
from tomolib.publish.notebook.parameters import read_parameters
from tomolib.publish.running import cluster, sweeps
from tomolib.publish.running.cluster import input_files
from tomolib.publish.running.execution import Job, Outcome

EXPECTED = "raises-exception"


def table():
    with Path("toy-sweep/sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def kernels(gate):
    log = Path(f"{gate}.log")
    return [int(pid) for pid in log.read_text(encoding="utf-8").split()] if log.exists() else []


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_failed_runs_are_recorded_and_the_others_go_on(tomolib, toy):
    Path("note.txt").write_text("=1+1", encoding="utf-8")
    vary = ["--vary", "fault=raise,none", "--vary", "noise=0.2,-1"]
    status, _, errors = tomolib("sweep", toy, *vary, "-p", "seed", 3, "-p", "note", "note.txt")
    assert status == 1
    assert "3 of 4 runs failed" in errors
    assert Path("toy-sweep/sweep.png").read_bytes().startswith(b"\x89PNG")
    raised, _, good, impossible = table()
    assert "ZeroDivisionError" in raised["error"]
    assert "noise must be a number" in impossible["error"]
    assert (good["status"], good["seed"], good["n"], good["result_n"]) == ("ok", "3", "30", "30")
    x = np.linspace(10, 300, 30)
    t = x / 2000 * (1 + 0.2 * np.random.default_rng(3).uniform(-0.5, 0.5, 30))
    assert float(good["velocity"]) == pytest.approx(1 / np.linalg.lstsq(x[:, None], t)[0][0])
    assert good["quoted"] == "'=1+1"
    assert Path("toy-sweep", good["notebook"]).is_file()

    same = [
        "--vary",
        "fault=none",
        "--vary",
        "noise=0.2",
        "-p",
        "seed",
        3,
        "-p",
        "note",
        "note.txt",
    ]
    assert "0 to do" in tomolib("sweep", toy, *same)[1]
    Path("note.txt").write_text("changed", encoding="utf-8")
    assert "1 to do" in tomolib("sweep", toy, *same)[1]
    first, *_, last = table()
    assert (len(table()), first, last["quoted"]) == (4, raised, "changed")
    assert tomolib("sweep", toy, "--vary", "n=5,2")[0] == 1
    assert tomolib("sweep", toy, "--vary", "n=5,2")[0] == 1
    assert [row["n"] for row in table()] == ["30"] * 4 + ["5", "2"]


@pytest.fixture
def writer(toy, edit, tmp_path):
    """The toy chapter, which also writes its seed in the folder ``out`` and fails on purpose."""
    path = Path(shutil.copy(toy, tmp_path))
    edit(path, "seed = 0 ", 'out = ""  # Folder.\nseed = 0 ')
    save = "Path(out).mkdir(parents=True); Path(out, 'seed.txt').write_text(str(seed))\n"
    edit(path, "x = np.linspace", save + "x = np.linspace")
    notebook = nbformat.read(path, 4)
    notebook.cells.insert(3, nbformat.v4.new_code_cell("1 / 0", metadata={"tags": [EXPECTED]}))
    nbformat.write(notebook, path)
    return path


def test_runs_do_not_write_over_each_other_and_an_expected_error_is_no_failure(tomolib, writer):
    assert tomolib("sweep", writer, "--vary", "seed=1,2", "-p", "out", "tables")[0] == 0
    for row in table():
        assert Path("tables", Path(row["notebook"]).stem, "seed.txt").read_text() == row["seed"]
        assert "encountered" not in Path("toy-sweep", row["notebook"]).read_text(encoding="utf-8")


def test_without_vary_a_sweep_runs_every_reading(tomolib, monkeypatch):
    def pretend(jobs, workers):
        asked.extend(job.values for job in jobs.values())
        yield 0, Outcome(None, "not run")

    asked, silva = [], papers.paper("silva2007")
    monkeypatch.setattr(sweeps, "execute_all", pretend)
    tomolib("sweep", "svd_truncation", "-p", "model", "paper")
    every = [reading for reading in silva.readings(every=True) if reading["model"] == "paper"]
    assert asked == [reading | {"readings": "no"} for reading in every]


def test_a_killed_sweep_leaves_no_kernel_and_resumes(tomolib, toy, wait_for):
    first, second = (str(Path(name).absolute()) for name in "ab")
    Path(first).touch()
    arguments = ["sweep", str(toy), "--vary", f"gate={first},{second}", "--jobs", "1"]
    with subprocess.Popen([sys.executable, "-m", "tomolib", *arguments]) as process:
        try:
            (waiting,) = wait_for(lambda: kernels(second))
        finally:
            process.kill()
    wait_for(lambda: not alive(waiting))
    assert [row["gate"] for row in table()] == [first]
    Path(second).touch()
    assert tomolib(*arguments)[0] == 0
    assert [row["status"] for row in table()] == ["ok", "ok"]
    assert (len(kernels(first)), len(kernels(second))) == (1, 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "sead=1,2"], "Did you mean 'seed'"),
        ([], "no paper"),
        (["--vary", "seed"], "NAME=A,B,C"),
        (["--vary", "seed="], "empty value"),
        (["--vary", "seed=a,b"], "whole number"),
        (["--vary", "seed=1", "--vary", "seed=2"], "given twice"),
        (["--vary", "seed=1", "-p", "seed", "2"], "both varied and fixed"),
        (["--vary", "seed=1..999", "--vary", "n=3..999"], "the limit is 10,000"),
        (["--vary", "seed=1", "--jobs", "0"], "at least 1"),
    ],
)
def test_a_sweep_that_cannot_work_stops_at_once(tomolib, toy, arguments, words):
    status, _, errors = tomolib("sweep", toy, *arguments)
    assert status == 2
    assert words in errors
    assert not list(Path().iterdir())


def test_an_edited_table_is_not_replaced(tomolib, toy):
    Path("sweep.csv").write_text("mine", encoding="utf-8")
    assert tomolib("sweep", toy, "--vary", "seed=1", "--out", ".")[0] == 2
    assert Path("sweep.csv").read_text(encoding="utf-8") == "mine"


def test_an_absent_scheduler_is_named(tomolib, toy, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, _, errors = tomolib("sweep", toy, "--vary", "seed=1", "--scheduler", address)
    assert status == 2
    assert address in errors


def test_a_worker_with_another_tomolib_refuses():
    assert "differs" in cluster._on_worker(Job({}), {}, "another fingerprint").error


def test_a_cluster_with_no_shared_disk_survives_a_lost_worker(tomolib, writer, wait_for, tmp_path):
    import distributed

    gate = str(tmp_path / "gate")
    Path("note.txt").write_text("sent with the job", encoding="utf-8")
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as local,
        ThreadPoolExecutor(1) as pool,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            wait_for(lambda: len(local.scheduler.workers) == 2)
            fixed = {"gate": gate, "note": "note.txt", "out": str(tmp_path / "tables")}
            address = local.scheduler_address
            rows = pool.submit(sweep, writer, {"seed": [1, 2]}, fixed, scheduler=address)
            wait_for(lambda: len(kernels(gate)) == 2)
            workers[0].kill()
            wait_for(lambda: len(local.scheduler.workers) == 1)
            Path(gate).touch()
            assert [row["status"] for row in rows.result(timeout=300)] == ["ok", "ok"]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert len(kernels(gate)) == 3
    for row in table():
        assert (row["note"], row["quoted"]) == ("note.txt", "sent with the job")
        assert row["folder"] != os.getcwd()
        (written,) = Path("toy-sweep", Path(row["notebook"]).stem).rglob("*.*")
        assert (written.parts[-2:], written.read_text()) == (("tables", "seed.txt"), row["seed"])


def test_a_file_named_by_a_default_is_an_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.csv").touch()
    known = read_parameters('picks = "my.csv"  # Picks. <file>\nseed = 0  # Seed. [0, inf)')
    values, files = input_files(known, {})
    assert values == {"picks": "inputs/picks/my.csv"}
    assert files[values["picks"]].samefile("my.csv")
