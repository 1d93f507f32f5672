import pytest


@pytest.fixture
def pair():
    """Two layers of 50 packets a second, over a link with room for both."""
    return {
        "apiVersion": "layercast.dev/v1alpha1",
        "kind": "Scenario",
        "metadata": {"name": "pair"},
        "spec": {
            "duration": "11s",
            "warmup": "1s",
            "maxLateness": "200ms",
            "nodes": {"studio": {}, "dsl": {}},
            "links": [{"name": "dsl", "between": ["studio", "dsl"], "rate": "2Mbit", "delay": "10ms"}],
            "streams": [
                {"name": "video", "sender": "studio", "layers": ["400kbit"] * 2, "receivers": [{"nodes": ["dsl"]}]}
            ],
        },
    }


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
