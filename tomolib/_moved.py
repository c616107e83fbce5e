"""Released import paths whose code lives elsewhere. Each is looked up only when it is used."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_TIMES = "tomolib.field.formats.traveltimes"
_VELOCITIES = "tomolib.field.formats.velocities"

MODULES = {
    "tomolib.datasets": "tomolib.field.datasets",
    f"{_TIMES}.orders": f"{_TIMES}.guess_columns",
    f"{_TIMES}.physics": f"{_TIMES}.plausibility",
    f"{_TIMES}.placing": f"{_TIMES}.geometry",
    f"{_VELOCITIES}.orders": f"{_VELOCITIES}.guess_columns",
    f"{_VELOCITIES}.settle": f"{_VELOCITIES}.units",
    "tomolib.formats": "tomolib.field.formats",
    "tomolib.inverse.priors": "tomolib.field.inversion.priors",
    "tomolib.picks": "tomolib.field.picks",
    "tomolib.reports": "tomolib.field.reports",
}

# For each part of the core, the names that it offers and the module that holds each.
NAMES = {
    "tomolib.interval": dict.fromkeys(
        ["RmsPicks", "SonicLog", "VelocitySection", "convert"], "tomolib.field.lines"
    ),
    "tomolib.inverse": dict.fromkeys(
        ["CorrelatedPrior", "PriorFit", "fit_prior"], "tomolib.field.inversion.priors"
    ),
    "tomolib.papers": dict.fromkeys(
        ["LayeredLine", "sample_line_files", "synthetic_line", "synthetic_log"],
        "tomolib.field.lines",
    ),
    "tomolib.plots": dict.fromkeys(
        ["line_plots", "location_plots", "pick_plots", "tomogram_maps"], "tomolib.field.plots"
    ),
    "tomolib.tomography": dict.fromkeys(["Step", "Tomogram", "invert"], "tomolib.field.inversion"),
}


def moved_names(part: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` with which ``part`` offers its moved names."""

    def lookup(name: str) -> Any:
        if name not in NAMES[part]:
            raise AttributeError(f"module {part!r} has no attribute {name!r}")
        return getattr(importlib.import_module(NAMES[part][name]), name)

    return lookup


class Finder(MetaPathFinder, Loader):
    """Makes importing a moved module, or one inside it, give the module at its new place."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        """Claim the names that moved."""
        for old, new in MODULES.items():
            if f"{name}.".startswith(f"{old}."):
                return ModuleSpec(name, self, origin=new + name.removeprefix(old))
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in the place of the empty one."""
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.origin)
