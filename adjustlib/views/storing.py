"""A lab is stored as a picture. Its widget dies with the kernel, and would reopen as an error."""

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
LAB_MARK = {"adjustlib": "lab"}


def strip_lab_widgets(notebook: dict[str, Any]) -> None:
    """Remove the widget from each output of a lab. A student's own widgets stay."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if LAB_MARK.items() <= output.get("metadata", {}).items():
                output.get("data", {}).pop(WIDGET_VIEW, None)


def pre_save_hook(model: dict[str, Any], **_: Any) -> None:
    """For Jupyter's `ContentsManager.pre_save_hook`."""
    if model.get("type") == "notebook" and model.get("content"):
        strip_lab_widgets(model["content"])
