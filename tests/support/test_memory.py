"""The memory guard finds a limit wherever Linux keeps it."""

import psutil
import pytest

import epilit as el
from epilit.support import memory

GB = 2**30
NO_LIMIT = 9223372036854771712  # as version 1 writes it


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Lay out a process's membership of control groups, and their files."""
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "groups")

    def lay_out(membership, limits):
        (tmp_path / "cgroup").write_text(membership)
        for name, limit in limits.items():
            path = tmp_path / "groups" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{limit}\n")

    return lay_out


LAYOUTS = {
    "a container, version 2": ("0::/\n", {"memory.max": GB}),
    "a container, version 1": (
        "5:cpu,cpuacct:/docker/3f\n4:memory:/docker/3f\n0::/\n",
        {"memory/memory.limit_in_bytes": GB},
    ),
    "SLURM, version 2": (
        "0::/system.slice/slurmstepd.scope/job_7/step_0/user/task_0\n",
        {
            "system.slice/slurmstepd.scope/job_7/memory.max": GB,
            "system.slice/slurmstepd.scope/job_7/step_0/memory.max": 2 * GB,
            "system.slice/slurmstepd.scope/job_7/step_0/user/task_0/memory.max": "max",
            "system.slice/slurmstepd.scope/job_8/memory.max": GB // 2,
        },
    ),
    "SLURM, version 1": (
        "9:name=systemd:/system.slice\n4:memory:/slurm/uid_5/job_7/step_batch\n",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/slurm/uid_5/job_7/memory.limit_in_bytes": GB,
            "memory/slurm/uid_5/job_7/step_batch/memory.limit_in_bytes": NO_LIMIT,
        },
    ),
    "a colon in the name": ("0::/pods/cri:a1\n", {"pods/cri:a1/memory.max": GB}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_of_the_process_or_above_it_applies(system, layout):
    system(*LAYOUTS[layout])
    memory.fits_in_memory(0.49 * GB / 8, "this", "ask for less")
    with pytest.raises(el.InputError, match=r"half of the 1\.0 GB .*; ask for less"):
        memory.fits_in_memory(0.51 * GB / 8, "this", "ask for less")


def test_without_a_limit_it_is_the_machines_memory(system):
    assert memory._memory() == psutil.virtual_memory().total  # not Linux
    system("4:memory:/\n0::/\n", {"memory/memory.limit_in_bytes": NO_LIMIT, "memory.max": "max"})
    assert memory._memory() == psutil.virtual_memory().total
