import re
import shutil
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_runs_as_written(page, capsys):
    shutil.copytree(CHECKOUT / "examples/python", "examples/python")
    for block in re.findall(r"```python\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL):
        exec(block, {})
    assert "video" in capsys.readouterr().out
