import _thread
import json
import pickle
import subprocess
import sys
import threading
import time
from pathlib import Path

import layercast
import numpy as np
import pytest
from pandas.api.types import is_numeric_dtype

RELEASED = Path(__file__).parents[2] / "controller/tests/released"
ENDLESS = {"duration": "100h", "streams.video.layers": ["900kbit"] * 2}


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "layercast", *arguments], capture_output=True, text=True)


def test_a_run_has_the_columns_of_the_results_as_numbers(pair):
    run = layercast.run(pair, seed=np.int64(3), set={"links.dsl.delay": "20ms", "streams.0.packetSize": "500B"})
    assert (run.verdict, run.results["seed"]) == ("passed", 3)
    assert list(run.receivers.received) == [2000] and list(run.layers.received) == [1000, 1000]
    assert list(run.receivers.columns) == [key for key in run.results["receivers"][0] if key not in ("layers", "path")]
    assert run.receivers.recovery.isna().all()
    for frame, words in [
        (run.receivers, "stream node control scheme recording webm"),
        (run.links, "name from to shaper"),
    ]:
        assert [column for column in frame if not is_numeric_dtype(frame[column])] == words.split()
    assert run.series("layers").query("fromSeconds >= 1").received.sum() == 2000
    assert "&lt;svg" in run._repr_html_()


def test_a_path_a_dict_and_the_command_give_the_same_results(pair):
    pair["spec"]["links"][0]["loss"] = "5%"
    Path("pair.yaml").write_text(json.dumps(pair))
    assert command("run", "pair.yaml", "--backend", "sim", "--out", "stored").returncode == 0
    assert layercast.load("stored").results == layercast.run(pair).results == layercast.run("pair.yaml").results
    assert layercast.run(pair["spec"]).receivers.equals(layercast.load("stored/results.json").receivers)


def test_results_are_kept_where_asked_and_never_replaced(pair):
    run = layercast.run(pair, out="kept")
    with pytest.raises(layercast.ScenarioError, match="exists"):
        layercast.run(pair, out="kept", seed=2)
    assert layercast.load("kept").results == run.results
    passing = layercast.run(pair)
    folder, copy = passing.folder, pickle.loads(pickle.dumps(passing))
    del passing
    assert not folder.exists() and len(copy.series()) == 11


def test_a_bad_scenario_raises_with_the_place(pair):
    Path("bad.yaml").write_text(json.dumps(pair, indent=1).replace('"2Mbit"', "2000"))
    with pytest.raises(layercast.ScenarioError, match=r"(?s)needs a unit.*bad\.yaml:\d+:\d+"):
        layercast.run("bad.yaml")
    with pytest.raises(layercast.ScenarioError, match=r"(?s)needs a unit.*bad\.yaml:\d+:\d+"):
        layercast.run("bad.yaml", controls={"dsl": lambda step: 1})
    for arguments, words in [({"set": {"links.dls.rate": "1Mbit"}}, "did you mean `dsl`"), ({"backend": "x"}, "`sim`")]:
        with pytest.raises(layercast.ScenarioError, match=words):
            layercast.run(pair, **arguments)
    with pytest.raises(layercast.ScenarioError, match="absent.*No such file"):
        layercast.load("absent")
    with pytest.raises(layercast.ScenarioError, match="list of values"):
        layercast.sweep(pair, vary={"links.dsl.loss": "1%"})


def test_warnings_are_pythons_own(pair):
    with pytest.warns(layercast.ScenarioWarning, match="below zero") as caught:
        layercast.run(pair, set={"links.dsl.jitter": "50ms"})
    assert caught[0].filename == __file__


def test_a_sweep_has_a_row_for_each_run_and_intervals_that_hold_the_links_loss(pair):
    sweep = layercast.sweep(pair, seeds=10, vary={"links.dsl.loss": ["1%", "20%"]})
    runs = sweep.runs
    assert list(runs["links.dsl.loss"]) == ["1%"] * 10 + ["20%"] * 10 and list(runs.seed) == [*range(1, 11)] * 2
    assert list(runs["links.dsl.loss.number"].unique()) == [0.01, 0.2] and set(runs.verdict) == {"passed"}
    assert all(is_numeric_dtype(runs[column]) for column in runs.columns.drop(["links.dsl.loss", "verdict"]))
    assert runs.loss[12] == layercast.run(pair, seed=3, set={"links.dsl.loss": "20%"}).receivers.loss[0]
    loss = sweep.means.query("scope == 'receiver' and metric == 'loss'").iloc[1]
    # Student's t for 9 degrees of freedom is 2.262.
    assert loss.ci95High - loss["mean"] == pytest.approx(2.262 * runs.loss[10:].std() / 10**0.5, rel=1e-3)
    assert loss["mean"] == pytest.approx(0.2, abs=0.015)
    sweep.save("saved")
    assert layercast.load("saved").runs.equals(runs.drop(columns="verdict"))


def test_names_that_look_like_numbers_or_gaps_stay_names(pair):
    text = json.dumps(pair).replace('"dsl"', '"007"').replace('"video"', '"NA"')
    assert layercast.run(json.loads(text)).series().loc[0, ["stream", "node"]].tolist() == ["NA", "007"]
    schemes = layercast.sweep(pair, vary={"streams.0.protection.scheme": ["none", "fec"]}).runs
    assert list(schemes["streams.0.protection.scheme"]) == ["none", "fec"]


def test_compare_takes_results_paths_and_scenarios(pair):
    clean = layercast.sweep(pair, seeds=5, out="clean")
    assert layercast.compare(clean, "clean").passed
    pair["spec"]["links"][0]["loss"] = "10%"
    found = layercast.compare("clean", pair, seeds=5)
    loss = found.figures.query("metric == 'loss' and subject == 'video/dsl' and layer.isna()").iloc[0]
    assert not found.passed and (loss.old, loss.finding) == (0, "worse") and loss.new == pytest.approx(0.1, abs=0.02)
    assert "loss of video/dsl" in found._repr_html_()
    with pytest.raises(layercast.ScenarioError, match="tolerance"):
        layercast.compare(clean, clean, tolerance="lots")


@pytest.mark.parametrize("release", sorted(RELEASED.iterdir()))
def test_what_each_release_stored_opens(release):
    assert layercast.load(release / "run").receivers.node[0] == "home"
    for name in ["sweep", "pair.baseline.json"]:
        assert layercast.load(release / name).runs.throughputBps.gt(0).all()


class Seldom(layercast.Control):
    settings = {"interval": "50h"}

    def step(self, step):
        return 2


@pytest.mark.parametrize("call", [layercast.run, layercast.sweep])
@pytest.mark.parametrize("controls", [None, {"dsl": Seldom}])
def test_other_threads_go_on_and_ctrl_c_ends_the_work(pair, call, controls):
    turns = []

    def interrupt():
        for _ in range(20):
            time.sleep(0.01)
            turns.append(1)
        _thread.interrupt_main()

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        call(pair, set=ENDLESS, controls=controls)
    assert len(turns) == 20


def test_progress_rises_and_an_exception_in_it_ends_the_work(pair):
    shares = []

    def follow(share):
        shares.append(share)
        if share > 0 and len(shares) > 3:
            raise OverflowError

    with pytest.raises(OverflowError):
        layercast.run(pair, set=ENDLESS, progress=follow)
    assert shares == sorted(shares) and 0 < shares[-1] < 1
