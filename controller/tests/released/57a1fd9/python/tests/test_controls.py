import os
import subprocess
import sys

import layercast
import numpy as np
import pytest


class Counter(layercast.Control):
    """Holds one layer, and counts what it is told."""

    settings = {"interval": "1s"}

    def start(self, start):
        self.seed, self.seconds = start["seed"], []

    def step(self, step):
        self.seconds.append(step["seconds"])
        return np.int64(1)


def needs_local():
    doctor = subprocess.run(["unshare", "--user", "--map-root-user", "--net", "true"], capture_output=True)
    if doctor.returncode != 0:
        assert "real_time" not in os.environ.get("LAYERCAST_NO_SKIPS", "")
        pytest.skip("it needs network namespaces")


def test_a_class_gives_the_figures_of_fixed(pair):
    lossy = {"links.dsl.loss": "5%", "streams.0.protection.scheme": "ralf"}
    run = layercast.run(pair, set=lossy, controls={"video/dsl": Counter})
    fixed = layercast.run(pair, set={**lossy, "streams.0.receivers.0.layers": 1})
    assert run.layers.equals(fixed.layers) and run.links.equals(fixed.links)
    assert run.controls["video/dsl"].seconds == list(range(12))


def test_each_member_of_a_counted_node_can_have_its_own_control(pair):
    run = layercast.run(pair, set={"nodes.dsl.count": 4}, controls={"dsl-2": Counter(), "video/dsl-3": Counter()})
    assert list(run.receivers.control) == ["fixed", "program", "program", "fixed"]
    assert list(run.receivers.received) == [1000, 500, 500, 1000]
    assert run.controls["video/dsl-2"].seed != run.controls["video/dsl-3"].seed
    assert len(layercast.run(pair, set={"nodes.dsl.count": 4}, controls={"video": Counter}).controls) == 4


def test_a_sweep_runs_a_control_with_each_seed_and_value(pair):
    sweep = layercast.sweep(pair, seeds=2, vary={"nodes.dsl.count": [1, 3]}, controls={"dsl": lambda step: 1})
    assert list(sweep.runs.received) == [500] * 4 and len(sweep.receivers) == 2 * 1 + 2 * 3


def test_a_controls_mistakes_are_raised(pair):
    for control, error, words in [
        (lambda step: 1 / 0, ZeroDivisionError, "division"),
        (lambda step: 99, layercast.ScenarioError, "from 1 to 2"),
        (lambda step: None, layercast.ScenarioError, "from 1 to 2"),
        (int, layercast.ScenarioError, "needs a method `step`"),
    ]:
        for call in (layercast.run, layercast.sweep):
            with pytest.raises(error, match=words):
                call(pair, controls={"dsl": control})
    with pytest.raises(layercast.ScenarioError, match="no receiver `video/dls`; it has video/dsl"):
        layercast.run(pair, controls={"video/dls": Counter})


def test_a_served_control_may_print_and_its_crash_is_told(pair, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import layercast\ndef step(step):\n    print('thinking')\n    return 2 // (step['seconds'] < 5)\n"
        "layercast.serve(step)"
    )
    pair["spec"]["streams"][0]["receivers"][0].update(
        control="program", program={"command": [sys.executable, "mine.py"]}
    )
    assert layercast.run(pair, set={"duration": "4s"}).receivers.received[0] == 300
    with pytest.warns(layercast.ScenarioWarning, match="ZeroDivisionError"):
        assert layercast.run(pair).verdict == "invalid"
    with pytest.warns(layercast.ScenarioWarning, match="1 of 2 runs are invalid"):
        runs = layercast.sweep(pair, vary={"duration": ["4s", "9s"]}).runs
    assert list(runs.verdict) == ["passed", "invalid"] and list(runs.received.isna()) == [False, True]


def test_local_needs_nothing_but_the_package(pair, monkeypatch):
    needs_local()
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    short = {"duration": "3s", "nodes.studio.run": [{"shell": "hostname"}]}
    run = layercast.run(pair, backend="local", set=short, controls={"dsl": lambda step: 1})
    assert (run.verdict, run.results["backend"], run.receivers.received[0]) == ("passed", "local", 100)
    assert (run.folder / "programs/studio.1.stdout").read_text() == "studio\n"
