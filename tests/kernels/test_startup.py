"""What is compiled when, and what the compiler made of it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import epilit as el

COUNT = """
import sys
from numba.core import event
with event.install_recorder("numba:compile") as seen:
    import epilit as el
    everything = [getattr(el, name) for name in el.__all__]
    print(len(seen.buffer))
    el.simulate(el.models.sir(99), {"r0": 2, "infectious_period": 3}, 9, method="ode")
    print(len(seen.buffer))
"""


@pytest.mark.long
def test_import_compiles_nothing_and_a_read_only_installation_caches(tmp_path):
    shutil.copytree(
        Path(el.__file__).parent, tmp_path / "epilit", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "epilit" / "kernels" / "__pycache__").touch()  # unwritable even for root
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}

    def compilations():
        done = subprocess.run(
            [sys.executable, "-c", COUNT],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            check=True,
        )
        return list(map(int, done.stdout.split()))

    first, second = compilations(), compilations()
    assert first[0] == 0 < first[1] and second == [0, 0]


SQUARE = """
from epilit.kernels.jit import kernel

@kernel
def square(x):
    return x * x

print(square(3), len(square.stats.cache_hits))
"""


@pytest.mark.slow
def test_a_cache_that_is_damaged_or_unwritable_costs_only_time(tmp_path):
    (tmp_path / "square.py").write_text(SQUARE)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    nowhere = str(tmp_path / "square.py" / "home")  # unwritable even for root

    def run():
        done = subprocess.run(
            [sys.executable, tmp_path / "square.py"],
            env=environment | {"XDG_CACHE_HOME": nowhere, "HOME": nowhere},
            capture_output=True,
            check=True,
            text=True,
        )
        return done.stdout.strip(), done.stderr

    assert run() == ("9 0", "")
    for pattern in ("*.nbi", "*.nbc"):
        next((tmp_path / "__pycache__").glob(pattern)).write_bytes(b"")
        result, said = run()
        assert result == "9 0" and "being rebuilt" in said
    assert run() == ("9 1", "")
    shutil.rmtree(tmp_path / "__pycache__")
    (tmp_path / "__pycache__").touch()
    result, said = run()
    assert result == "9 0" and "set NUMBA_CACHE_DIR" in said


@pytest.mark.long
def test_the_hot_loops_are_vectorised():
    done = subprocess.run(
        [sys.executable, el.course.reference("probe").__file__], capture_output=True, check=True
    )
    shares = json.loads(done.stdout)["vector share"]
    assert len(shares) == 4 and min(shares.values()) > 0.85


WITHOUT_A_HOOK = """
from epilit.kernels import internals
internals._HOOKS["codegen"].append("JITCodeLibrary.renamed_in_a_later_version")
"""
SIMULATE = """
import epilit as el
for method in ("ode", "tau"):
    runs = el.simulate(el.models.sir(99), {"r0": 2, "infectious_period": 3}, 9, method=method, rng=1)
    print(runs["cases"].values.round(6))
"""


def in_a_process(script, **settings):
    command = [sys.executable, "-W", "always::RuntimeWarning", "-c", script]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)


@pytest.mark.long
def test_without_a_private_hook_plain_numba_gives_the_same_with_one_warning(tmp_path):
    plain = in_a_process(WITHOUT_A_HOOK + SIMULATE, NUMBA_CACHE_DIR=str(tmp_path))
    assert plain.stderr.count("lacks a part that epilit uses") == 1
    assert plain.returncode == 0 and plain.stdout == in_a_process(SIMULATE).stdout


HIDDEN = """
import epilit as el
given = {"r0": 2, "latent_period": 5, "infectious_period": 4}
cases = el.LineList([0.0, 6.0, 9.0], [5.0, None, None])
hidden = el.hidden_infections(el.models.seir(200), cases, given, at=10, rng=1)
print(hidden.pmf[:3].round(6))
"""


@pytest.mark.slow
def test_without_the_compiler_a_kernel_runs_or_names_its_plain_version():
    interpreted = in_a_process(HIDDEN + SIMULATE, NUMBA_DISABLE_JIT="1")
    assert interpreted.stdout == in_a_process(HIDDEN).stdout != ""
    assert "use the plain version in its lesson" in interpreted.stderr
