"""Connect nbval's kernels as a report's are connected, since they too start together."""

import tempfile
from collections.abc import Generator

import pytest
from jupyter_client.manager import KernelManager


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session: pytest.Session) -> Generator[None, object, object]:
    from epilit.reports.kernel import connection

    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:

        def manager(**options: object) -> KernelManager:
            return KernelManager(config=connection(tempfile.mkdtemp(dir=folder)), **options)

        if session.config.getoption("nbval", False):
            patch.setattr("nbval.kernel.KernelManager", manager)
        return (yield)
