"""From measured picks to an image with error bars, with every choice made from the picks.

Read `automatic` first. It calls the other modules in this order:

- What is given: `options`, `tables`, `known` and `layout`.
- The models: `smooth`, `layers`, `terms` and `noise`, which `problem` joins.
- One fit: `starting`, `iteration` and `evidence`.
- Model selection: `selection`.
- Uncertainty: `uncertainty` and `ensemble`.
- The result: `diagnostics`, all the wording in `messages`, and `assembly`.
"""

from .automatic import invert
from .layers import Interface
from .priors import CorrelatedPrior, PriorFit, fit_prior
from .terms import Delays, Estimate
from .tomogram import Step, Tomogram

__all__ = [
    "CorrelatedPrior",
    "Delays",
    "Estimate",
    "Interface",
    "PriorFit",
    "Step",
    "Tomogram",
    "fit_prior",
    "invert",
]
