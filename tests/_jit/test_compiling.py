import os
import subprocess
import sys
from pathlib import Path

import pytest

from rbdo._jit import compiling
from rbdo._jit.compiling import inlined, inner, kernel
from rbdo.errors import RbdoError

FRAME = Path(__file__).parents[2] / "runs" / "frame-15.toml"
PACKAGE = {
    "__init__.py": "",
    "constants.py": "import numpy as np\nSCALE = 2.0\nTABLE = np.array([1.0, 10.0])\n",
    "offsets.py": "SHIFT = 100.0\n",
    "callee.py": "from rbdo._jit.compiling import inner\nfrom sample.constants import SCALE\n"
    "@inner\ndef scaled(x):\n    return SCALE * x\n",
    "caller.py": "from rbdo._jit.compiling import kernel\nfrom sample import offsets\n"
    "from sample.callee import scaled\nfrom sample.constants import TABLE\n"
    "@kernel\ndef total(x):\n    return scaled(x) + TABLE[1] + offsets.SHIFT\n",
}


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [("constants.py", "2.0", "3.0", 113), ("constants.py", "10.0", "20.0", 122), ("offsets.py", "100", "200", 212)],
)
def test_a_changed_constant_in_another_file_is_not_served_from_the_cache(
    tmp_path, monkeypatch, file, old, new, expected
):
    def total():
        """As in a new process: nothing is left but the cache on disk."""
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]
        compiling._source_digest.cache_clear()
        compiling._imported_digest.cache_clear()
        return __import__("sample.caller").caller.total

    (tmp_path / "sample").mkdir()
    for name, text in PACKAGE.items():
        (tmp_path / "sample" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert total()(1.0) == 112
    unchanged = total()
    assert unchanged(1.0) == 112 and unchanged.stats.cache_hits
    (tmp_path / "sample" / file).write_text(PACKAGE[file].replace(old, new))
    assert total()(1.0) == expected


@inner
def _twice(x):
    return 2 * x


@inlined
def _next(x):
    return x + 1


@kernel
def _both(x):
    return _twice(_next(x))


def test_an_inner_kernel_refuses_a_call_from_python():
    assert _both(1.0) == 4  # both are now compiled, without an entry from Python
    for function, name in ((_twice, "_twice"), (_next, "_next")):
        with pytest.raises(RbdoError, match=f"{name} is an inner kernel"):
            function(1.0)


def test_without_the_compiler_the_command_gives_a_message(tmp_path):
    command = [sys.executable, "-m", "rbdo", "optimize", str(FRAME), "--out", str(tmp_path / "run")]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Unset NUMBA_DISABLE_JIT" in done.stderr and "Traceback" not in done.stderr
