"""A note on why the first call is slow."""

import sys
from contextlib import AbstractContextManager

from numba.core import event

from .progress import is_quiet


class _Announcer(event.Listener):
    """Speaks once in a process."""

    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said and not is_quiet():
            note = "epilit: compiling for this computer; later runs skip this"
            print(note, file=sys.stderr, flush=True)
        self.said = True

    def on_end(self, _: event.Event) -> None:
        pass


_ANNOUNCER = _Announcer()


def announcing() -> AbstractContextManager[None]:
    """A context in which a compilation says that it is one."""
    return event.install_listener("numba:compile", _ANNOUNCER)
