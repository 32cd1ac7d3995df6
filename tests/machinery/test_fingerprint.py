import pytest

from assets.engine.source import Source

FILES = {
    "study": "import lib\nfrom lib import shown\ndef step(job):\n    return shown(1) + lib.maths.dotted()\n",
    "lib.__init__": "from lib.maths import shown\n",
    "lib.maths": """
import numpy as np
from math import sin as wave
LIMIT = 3
TABLE = {}
TABLE["a"] = 10
class Model:
    def fit(self):
        return 20
def shown(x, by=30):
    from lib.late import late
    return wave(x) + LIMIT + TABLE["a"] + Model().fit() + late()
def dotted(other=None):
    return np.mean([40, other])
def other():
    return 50
""",
    "lib.late": "def late():\n    return 60\ndef spare():\n    return 70\n",
}


def reach(old="", new=""):
    assert any(old in text for text in FILES.values())
    files = {name: text.replace(old, new).encode() for name, text in FILES.items()}
    return Source(files).reach("study.step")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 3\n", "= 4\n"),
        ("10", "11"),
        ("20", "21"),
        ("30", "31"),
        ("40", "41"),
        ("60", "61"),
        ("sin as", "cos as"),
    ],
)
def test_whatever_a_step_reaches_counts(old, new):
    assert reach(old, new) != reach()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("50", "51"),
        ("70", "71"),
        ("LIMIT = 3", "LIMIT = (3)  # at most"),
        ('["a"]', "['a']"),
        ("def late():", 'def late() -> int:\n    """Late."""'),
        ("class Model:", 'class Model:\n    """A model."""'),
        ("import numpy as np", "import os\nimport numpy as np"),
    ],
)
def test_prose_layout_and_code_out_of_reach_do_not_count(old, new):
    assert reach(old, new) == reach()


def test_only_the_libraries_that_are_reached_count():
    assert reach().libraries == {"math", "numpy"}
    assert reach("np.mean", "max").libraries == {"math"}
