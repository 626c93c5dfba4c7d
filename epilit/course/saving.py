"""A Jupyter Server extension that saves a lesson's slider as a still picture.

A widget lives in its kernel, so a saved one opens as "model not found". The wheel enables this
extension with ``jupyter_server.json``. It touches only the outputs that `slider` has marked.
"""

from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
HAS_STILL = "epilit_slider"  # in the metadata of an output that holds a picture beside its widget


def drop_sliders(model: dict[str, Any], **_: object) -> None:
    """Before a file is saved, take the widget out of each slider's output."""
    if model.get("type") != "notebook":
        return
    for cell in model["content"]["cells"]:
        for output in cell.get("outputs", []):
            if output.get("metadata", {}).get(HAS_STILL):
                output["data"].pop(WIDGET, None)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Nothing can be done yet: Jupytext may still replace the server's contents manager."""


async def _start_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(drop_sliders)
