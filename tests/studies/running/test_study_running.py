"""However a study runs, stops and goes on, its result is the same."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack

import pytest
from click.testing import CliRunner
from support.study_cases import GRID, SITES, study_case, timeless

import pvopt
from pvopt.cli import main, studies
from pvopt.inputs.case import with_changes
from pvopt.studies.running import study, workers
from pvopt.studies.running.engine import Engine, StudyProgress, Tally
from pvopt.studies.running.task import Setup, Task, perform_sent
from pvopt.studies.running.variant import Variant

SWEEP = {
    "budget": "1000:7000:3",
    "fuel_price": GRID["fuel_price"],
    "vary": {"catalogue.price_factors.modules": "1,2"},
}
UNGUARDED = """
import os, signal, pvopt

def die(progress):
    if progress.done > 30:
        os.kill(os.getpid(), signal.SIGKILL)

pvopt.sweep({folder!r}, **{options!r}, workers=2, out={out!r}, progress=die)
"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return study_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def sites(case):
    (case.folder / "sites.csv").write_text(SITES)
    return case.folder / "sites.csv"


@pytest.fixture(scope="module")
def serial(case, sites):
    runs = pvopt.sweep(case, **SWEEP, workers=1), pvopt.batch(case, sites, workers=1)
    return {run.command: timeless(run.document) for run in runs}


@pytest.fixture
def performed(monkeypatch):
    """The tasks that this process runs."""
    tasks, perform = [], workers.perform
    monkeypatch.setattr(workers, "perform", lambda setup, task: tasks.append(task) or perform(setup, task))
    return tasks


def once(action, after):
    """A progress callback that acts when `after` points or sites are done."""

    def watch(progress):
        if after <= progress.done < progress.total and not watch.acted:
            watch.acted = True
            action()

    watch.acted = False
    return watch


def interrupt():
    raise KeyboardInterrupt


def stopped_batch(case, sites, out):
    with pytest.raises(study.Stopped, match="--resume"):
        pvopt.batch(case, sites, workers=1, out=out, progress=once(interrupt, 3))


@pytest.mark.long
def test_parallel_runs_agree_with_serial_though_a_worker_dies(case, sites, serial, monkeypatch):
    hired, start = [], workers.Processes.__init__
    monkeypatch.setattr(
        workers.Processes, "__init__", lambda self, *rest: hired.append(self) or start(self, *rest)
    )
    kill = once(lambda: os.kill(next(iter(hired[0].pool._processes)), signal.SIGTERM), 1)
    try:
        assert timeless(pvopt.sweep(case, **SWEEP, workers=2, progress=kill).document) == serial["sweep"]
        assert hired[0].deaths
        assert timeless(pvopt.batch(case, sites, workers=2).document) == serial["batch"]
    finally:
        hired[-1].close(abandoned=True)


def test_a_task_that_always_kills_its_worker_fails_alone(case):
    fatal, *sound = (Task(Variant((("name", name),))) for name in "abc")

    class Dying(workers.Processes):
        def submit(self, *call):
            return Future()

        def finished(self):
            ended = super().finished()
            for future in [future for future in self.running if not future.done()]:
                died = fatal in self.running.values()
                future.set_exception(BrokenExecutor()) if died else future.set_result({"fine": True})
            return ended

    def job(task):
        return (yield [task])[0]

    pool = Dying(Setup(case, "hourly", "cost", 0, None), 2)
    pool.patience_s = 0
    outcomes = Engine(pool, None, Tally(3)).run(map(job, [sound[0], fatal, sound[1]]))
    assert [outcome.get("error") for outcome in outcomes] == [None, workers.DIED, None]


def test_jobs_start_only_as_there_is_room(case, monkeypatch):
    alive, most = set(), []
    monkeypatch.setattr(workers, "perform", lambda *_: most.append(len(alive)) or {"fine": True})

    def job(number):
        alive.add(number)
        yield [Task(Variant((("name", number),)))]
        alive.remove(number)
        return number

    engine = Engine(workers.Workers(Setup(case, "hourly", "cost", 0, None)), None, Tally(200))
    assert engine.run(map(job, range(200))) == list(range(200)) and max(most) <= 4


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.long
def test_a_killed_script_with_no_main_guard_is_resumed(case, serial, performed, tmp_path):
    out, script = tmp_path / "run", tmp_path / "script.py"
    script.write_text(UNGUARDED.format(folder=str(case.folder), options=SWEEP, out=str(out)))
    # The workers hold the same pipes, so this returns only once they have ended too.
    killed = subprocess.run([sys.executable, script], capture_output=True, timeout=600)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert {path.name for path in out.iterdir()} == {"UNFINISHED.txt", "progress.log", "run.json"}
    first, *whole = (out / "progress.log").read_bytes().splitlines(keepends=True)
    (out / "progress.log").write_bytes(b"".join([*whole, first[:-30]]))  # as if cut off in mid-line

    words = [
        "--budget",
        SWEEP["budget"],
        "--fuel-price",
        SWEEP["fuel_price"],
        "--no-report",
        "--json",
        "-j",
        "1",
    ]
    words += ["--vary", "catalogue.price_factors.modules=1,2", "--out", str(out), "--resume"]
    run = CliRunner().invoke(main, ["sweep", str(case.folder), *words])
    assert timeless(json.loads(run.stdout)) == serial["sweep"]
    again = {task.name for task in performed}
    assert first.split()[1].decode() in again
    assert whole and not again & {line.split()[1].decode() for line in whole}
    assert (out / "result.json").exists() and not (out / "UNFINISHED.txt").exists()


@pytest.mark.long
def test_a_batch_goes_on_after_ctrl_c_and_is_not_run_again_once_finished(
    case, sites, serial, performed, tmp_path
):
    (tmp_path / "other.txt").touch()  # so the run gets a folder of its own in here
    stopped_batch(case, sites, tmp_path)
    assert len(performed) == 2 and not list(tmp_path.glob("*/result.json"))
    for _ in range(2):
        assert (
            timeless(pvopt.batch(case, sites, workers=1, out=tmp_path, resume=True).document)
            == serial["batch"]
        )
        assert len(performed) == 4 and len(list(tmp_path.glob("*/result.json"))) == 1


def test_resume_is_refused_where_the_inputs_have_changed(case, tmp_path):
    sites, meter, out = tmp_path / "sites.csv", tmp_path / "meter.csv", tmp_path / "run"
    text = "name,load.file\n" + "".join(f"{name},lost.csv\n" for name in "ABC") + "D,meter.csv\n"
    sites.write_text(text)
    meter.write_text("kW\n" + "0.2\n" * 8760)
    stopped_batch(case, sites, out)

    def refused(what, case=case, **options):
        with pytest.raises(pvopt.InputError, match=f"have changed: {what}\\."):
            pvopt.batch(case, sites, workers=1, out=out, resume=True, **options)

    refused("the case's settings", with_changes(case, {"economics.years": 10}))
    refused("the solver's options", gap=0.01)
    shutil.copytree(case.folder, tmp_path / "case")
    prices = tmp_path / "case" / "catalogue" / "modules.csv"
    prices.write_text(prices.read_text().replace("M400,120", "M400,121"))
    refused("the catalogue", tmp_path / "case")
    sites.write_text(text.replace("D,", "E,"))
    refused("the sites")
    sites.write_text(text)
    meter.write_text("kW\n" + "0.3\n" * 8760)
    refused("the sites' files")
    with pytest.raises(pvopt.InputError, match="does not hold a run of pvopt sweep"):
        pvopt.sweep(case, budget=1, workers=1, out=out, resume=True)


def test_progress_tells_the_time_left():
    seen, clock = [], iter([0, 30])
    tally = Tally(100, seen.append, done=40, clock=lambda: next(clock))  # 40 were replayed at no cost
    tally.report()
    tally.add(10)
    tally.report()
    assert seen == [StudyProgress(40, 100, None), StudyProgress(50, 100, 150)]
    assert studies.progress_text(seen[1], "sites") == "50 of 100 sites, about 2 min left"


def test_a_worker_of_another_version_does_no_work():
    assert "not 0.0.1" in perform_sent("0.0.1", b"", b"")["error"]


@pytest.mark.long
def test_dask_agrees_with_serial_with_no_shared_disk_though_a_worker_is_killed(case, sites, serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp", scheduler_port=0,
            dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
        )  # fmt: skip
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *local, "--no-nanny"]
        command += ["--nthreads", "1", "--local-directory", str(tmp_path)]
        hands = [stack.enter_context(subprocess.Popen(command, cwd=tmp_path)) for _ in range(2)]
        for hand in hands:
            stack.callback(hand.kill)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)

        hidden = shutil.copytree(case.folder, tmp_path / "case")
        kill = once(hands[0].kill, 1)

        def progress(now):
            shutil.rmtree(hidden, ignore_errors=True)  # before the first task is sent
            kill(now)

        assert (
            timeless(pvopt.sweep(hidden, **SWEEP, scheduler=address, progress=progress).document)
            == serial["sweep"]
        )
        assert kill.acted and len(cluster.scheduler.workers) == 1
        assert timeless(pvopt.batch(case, sites, scheduler=address).document) == serial["batch"]
