"""``python -m epilit`` is the ``epilit`` command."""

from .cli import main

raise SystemExit(main())
