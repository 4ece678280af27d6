import csv
import json
import shutil
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import aqec_verify as av
from aqec_verify.formats.notation.grid import parse_grid
from aqec_verify.formats.problems.writing import noise_table, to_toml
from aqec_verify.runtime.workers import Workers, workers
from aqec_verify.search.optimize import Settings, carry_out, search
from aqec_verify.search.plan import planned
from aqec_verify.sweeps import engine
from aqec_verify.sweeps.engine import complete
from aqec_verify.sweeps.folder import Sweep

FIXTURE = Path(__file__).with_name("format-1")
FLAGS = ["--noise", "local-damping", "--n", "1", "--outcomes", "2", "--starts", "2", "--jobs", "1"]


def small(folder, **changes):
    def problem_at(gamma):
        return av.Problem(code=None, noise=av.noises.local_damping(n=2, gamma=gamma, checks=1))

    plan = Sweep(
        folder=folder,
        problem_at=problem_at,
        gammas=parse_grid("1/4:1/2:4"),
        settings=Settings(starts=2, effort=0.05),
    )
    return replace(plan, **changes)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    complete([small(folder)], Workers())
    return folder


def test_local_processes_give_the_same_files(unbroken, tmp_path):
    with workers(2) as pool:
        complete([small(tmp_path)], pool)
    assert contents(tmp_path) == contents(unbroken)


def test_a_resumed_sweep_redoes_nothing_and_equals_an_unbroken_one(unbroken, tmp_path, monkeypatch):
    def stop(text):
        if text.startswith("2 of 4"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        complete([small(tmp_path)], Workers(), stop)
    searches = []
    monkeypatch.setattr(engine, "carry_out", lambda *a, **k: searches.append(k) or carry_out(*a, **k))
    complete([small(tmp_path)], Workers())
    assert [len(each.get("hints", ())) for each in searches] == [0, 3, 2]
    assert contents(tmp_path) == contents(unbroken)


def test_a_point_gains_from_a_better_neighbour(tmp_path):
    plan = small(tmp_path, gammas=parse_grid("49/100,1/2"), settings=Settings(starts=1, effort=0.002))
    alone = complete([replace(plan, folder=tmp_path / "alone")], Workers()).popitem()[1][1].lower
    plan.open()
    plan.save_draft(Fraction(49, 100), av.optimize(plan.problem_at("49/100").noise, starts=8).code)
    assert alone < 0.735 < complete([plan], Workers())[plan][1].lower


def test_another_sweep_or_an_altered_point_is_refused(unbroken, tmp_path):
    folder = shutil.copytree(unbroken, tmp_path / "copy")
    dephased = lambda gamma: av.Problem(code=None, noise=av.noises.dephasing(n=2, gamma=gamma, checks=1))  # noqa: E731
    with pytest.raises(av.InputError, match="another noise"):
        complete([small(folder, problem_at=dephased)], Workers())
    with pytest.raises(av.InputError, match="seed = 0"):
        complete([small(folder, settings=Settings(starts=2, effort=0.05, seed=1))], Workers())
    assert contents(folder) == contents(unbroken)
    shutil.copy(folder / "gamma-1_4.json", folder / "gamma-1_2.json")
    with pytest.raises(av.InputError, match=r"gamma-1_2\.json does not check"):
        complete([small(folder)], Workers())


def test_the_command_survives_a_kill(command, tmp_path):
    arguments = ["sweep", *FLAGS, "--gamma", "0:1/2:4", "--out", str(tmp_path / "out")]
    with subprocess.Popen(
        [Path(sys.executable).with_name("aqec"), *arguments], stderr=subprocess.DEVNULL
    ) as process:
        while not (done := list(tmp_path.glob("out/*.json"))):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    written = done[0].stat().st_mtime_ns
    points = json.loads(command("aqec", *arguments, "--json").stdout)["points"]
    assert done[0].stat().st_mtime_ns == written
    assert [point["gamma"] for point in points] == ["0", "1/6", "1/3", "1/2"]
    assert points[-1]["lower"] == pytest.approx(0.734035, abs=1e-6)
    assert (tmp_path / "out" / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_of_format_1_resumes_and_extends(command, tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "old")
    assert command("aqec", "sweep", *FLAGS, "--gamma", "1/4,1/2,3/4", "--out", folder).returncode == 0
    assert (folder / "gamma-1_8.json").read_bytes() == (FIXTURE / "gamma-1_8.json").read_bytes()
    with (folder / "results.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row["gamma"]) for row in rows] == [0.125, 0.25, 0.5, 0.75]
    assert float(rows[2]["fidelity"]) == pytest.approx(0.734035, abs=1e-6)


@contextmanager
def loopback_cluster(count, **options):
    distributed = pytest.importorskip("distributed")
    options |= {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(
            n_workers=count, threads_per_worker=1, silence_logs=50, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield cluster, client


def test_a_sweep_that_loses_its_last_worker_says_so_and_keeps_what_is_done(unbroken, tmp_path, monkeypatch):
    with loopback_cluster(1, processes=False, protocol="tcp://") as (cluster, client):

        def close_worker(text):
            if text.startswith("1 of 4"):
                client.sync(cluster.workers[0].close)

        with workers(scheduler=cluster.scheduler_address) as pool:
            monkeypatch.setattr("aqec_verify.runtime.workers._WORKER_SECONDS", 0)
            monkeypatch.setattr("aqec_verify.runtime.workers._POLL_SECONDS", 0.05)
            with (
                pytest.warns(UserWarning, match="last worker was lost: waiting"),
                pytest.raises(
                    av.SolverError, match=r"last worker was lost.* of 4 points certified.* resumes"
                ),
            ):
                complete([small(tmp_path)], pool, close_worker)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("gamma-*.json")}
    assert 0 < len(kept) < 4
    complete([small(tmp_path)], Workers())
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert contents(tmp_path) == contents(unbroken)


def test_a_dask_cluster_gives_the_same_results_though_it_loses_a_worker(unbroken, tmp_path):
    with loopback_cluster(2) as (cluster, client):
        noise, settings = small(tmp_path).problem_at("1/2").noise, Settings(starts=4, effort=0.05)
        remote = carry_out(planned(noise, None, settings), scheduler=cluster.scheduler_address)
        assert remote.fidelity == search(noise, None, settings).fidelity
        before = set(client.nthreads())
        victims = [nanny.process.process for nanny in cluster.workers.values()][:1]

        def kill_one(text):
            if victims and not text.endswith(" 0 drafted"):
                client.sync(victims.pop().kill)

        with workers(scheduler=cluster.scheduler_address) as pool:
            complete([small(tmp_path)], pool, kill_one)
        assert len(before - set(client.nthreads())) == 1
    assert contents(tmp_path) == contents(unbroken)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0:1/2", "first:last:count"),
        ("0:1/2:1", "from 2 to"),
        ("0:2:5", "from 0 to 1"),
        ("0:1:99999999", "10000"),
        ("", "decimal or a fraction"),
    ],
)
def test_a_bad_range_is_named(text, message):
    with pytest.raises(av.InputError, match=message):
        parse_grid(text)


def test_with_a_time_limit_the_slow_diagnostics_are_left_out(tmp_path):
    plan = small(tmp_path, gammas=parse_grid("1/2"), settings=Settings(time=1e-9))
    (point,) = complete([plan], Workers())[plan]
    assert "steps" not in json.loads(point.certificate.read_text())["diagnostics"]


@pytest.mark.parametrize(
    ("build", "energy"),
    [
        (partial(av.noises.local_damping, n=3, symmetry="permutation"), None),
        (partial(av.noises.oscillator_loss, levels=5), Fraction(3, 2)),
    ],
    ids=["symmetric", "bounded"],
)
def test_a_symmetric_or_bounded_sweep_resumes_from_its_drafts(build, energy, tmp_path):
    def stop(text):
        if text.endswith("2 drafted"):
            raise KeyboardInterrupt

    settings = Settings(starts=2, effort=0.1, energy=energy)
    plan = small(
        tmp_path,
        problem_at=lambda gamma: av.Problem(code=None, noise=build(gamma=gamma)),
        gammas=parse_grid("1/10,1/5"),
        settings=settings,
    )
    with pytest.raises(KeyboardInterrupt):
        complete([plan], Workers(), stop)
    noise = build(gamma="1/5")
    drafted = av.fidelity(plan.draft(Fraction(1, 5)), noise)
    point = complete([plan], Workers())[plan][1]
    assert point.lower >= drafted - 1e-9
    assert av.check_certificate(point.certificate).energy == energy
    assert complete([plan], Workers())[plan][1] == point
    with pytest.raises(av.InputError, match="different sweep, with energy ="):
        complete([replace(plan, settings=replace(settings, energy=Fraction(2)))], Workers())


def test_a_folder_that_multiplied_out_its_noise_still_opens(tmp_path):
    def problem_at(gamma):
        return av.Problem(code=None, noise=av.Noise.mixture([(1, av.noises.local_damping(n=2, gamma=gamma))]))

    plan = small(tmp_path, problem_at=problem_at)
    gammas, manifest = plan.open(), tmp_path / "sweep.toml"
    head = tomllib.loads(manifest.read_text("utf-8"))["sweep"]
    older = to_toml({"sweep": head, "noise": noise_table(problem_at(gammas[0]).noise, plain=True)})
    assert older != manifest.read_text("utf-8")
    manifest.write_text(older, "utf-8")
    assert plan.open() == gammas
