"""Give nbval's kernels local sockets: kernels that start together can race for one TCP port."""

import sys
import tempfile
from collections.abc import Generator

import pytest
from jupyter_client.manager import KernelManager


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session: pytest.Session) -> Generator[None, object, object]:
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:

        def manager(**options: object) -> KernelManager:
            return KernelManager(transport="ipc", ip=f"{tempfile.mkdtemp(dir=folder)}/k", **options)

        if session.config.getoption("nbval", False) and sys.platform != "win32":
            patch.setattr("nbval.kernel.KernelManager", manager)
        return (yield)
