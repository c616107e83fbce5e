"""The printed text and the pictures that a student saved in a notebook."""

import base64
import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

# A picture is known by its first bytes, since anything could be stored under an image's type.
SIGNATURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpg"}


class Picture(NamedTuple):
    """The content of an image file, and the extension that it needs."""

    content: bytes
    extension: str


@dataclass
class Shown:
    """What one cell shows."""

    text: str = ""
    pictures: list[Picture] = field(default_factory=list)


def saved_outputs(content: bytes) -> list[Shown]:
    """Return what each cell of a notebook file shows. A damaged output is left out."""
    cells = []
    for cell in json.loads(content)["cells"]:
        shown = Shown()
        with suppress(TypeError, AttributeError, KeyError, ValueError):
            for pasted in (cell.get("attachments") or {}).values():
                shown.pictures += _pictures(pasted)
            for output in cell.get("outputs") or []:
                shown.text += _text(output).encode(errors="replace").decode()
                shown.pictures += _pictures(output.get("data", {}))
        cells.append(shown)
    return cells


def _text(output: dict[str, Any]) -> str:
    if output["output_type"] == "stream":
        return "".join(output["text"])
    if output["output_type"] == "error":
        return f"{output['ename']}: {output['evalue']}\n"
    is_receipt = "check" in output.get("metadata", {}).get("tomolib", {})
    if is_receipt or _pictures(output["data"]):
        return ""
    return "".join(output["data"].get("text/plain", "")) + "\n"


def _pictures(data: dict[str, Any]) -> list[Picture]:
    content = base64.b64decode("".join(data.get("image/png") or data.get("image/jpeg") or ""))
    return [
        Picture(content, kind) for start, kind in SIGNATURES.items() if content.startswith(start)
    ]
