import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

FIT = "import l2kit, numpy; l2kit.solution_path(numpy.eye(4)[:, :3], numpy.arange(4.0))"


def test_compiling_is_announced_once(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "L2KIT_PROGRESS": "1"}
    first, second = (
        subprocess.run([sys.executable, "-c", FIT], env=settings, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (first.stdout, first.stderr.count("happens once")) == ("", 1)
    assert (second.returncode, second.stderr) == (0, "")
