"""What a report's kernel imports while the command is still importing papermill."""

import gc
from importlib import import_module

gc.disable()  # imports make much that lasts and little garbage
try:
    import_module(".counts", __package__)
finally:
    gc.freeze()
    gc.enable()
