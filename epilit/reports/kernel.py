"""The Jupyter kernel in which a notebook runs. This imports little, so that it can start early."""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync
from traitlets.config import Config

_FOR_A_REPORT = (
    "--InteractiveShell.cache_size=0",  # which would keep each figure
    # A report makes little garbage, and each search for that visits all that has been imported.
    "--IPKernelApp.exec_lines=import gc; gc.set_threshold(100_000)",
    f"--IPKernelApp.exec_lines=import {__package__}.inputs",
)


class ThisInterpreter(AsyncKernelManager):
    """A user's own "python3" kernel may belong to another environment."""

    environment: Mapping[str, str] = {}
    last_client: AsyncKernelClient | None = None

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        quiet = {"PYDEVD_DISABLE_FILE_VALIDATION": "1"}  # or older kernels warn
        return KernelSpec(
            argv=[*argv, "--IPKernelApp.log_level=CRITICAL"],
            language="python",
            env={**quiet, **self.environment},
        )

    def client(self, **options: Any) -> AsyncKernelClient:  # type: ignore[override]
        """Remembered, as nbclient leaves it open if it did not start the kernel."""
        self.last_client = super().client(**options)
        return self.last_client


def connection(folder: str) -> Config:
    """Local sockets where they can be had: kernels that start together race for TCP ports."""
    if sys.platform == "win32" or len(folder.encode()) > 90:  # a socket's path must be short
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": f"{folder}/k"})


@contextmanager
def started(
    folder: Path, environment: Mapping[str, str], is_own_report: bool
) -> Iterator[ThisInterpreter]:
    """A kernel that works in a folder. For one of epilit's reports, it begins to import at once."""
    arguments = ["--HistoryManager.hist_file=:memory:"]
    if is_own_report:
        arguments += _FOR_A_REPORT
    with tempfile.TemporaryDirectory() as sockets:
        manager = ThisInterpreter(config=connection(sockets))
        manager.environment = environment
        try:
            run_sync(manager.start_kernel)(extra_arguments=arguments, cwd=str(folder))
            yield manager
        finally:
            if manager.last_client is not None:
                manager.last_client.stop_channels()
            if manager.has_kernel:  # a user's notebook may have files to close
                run_sync(manager.shutdown_kernel)(now=is_own_report)
