"""Linear inverse problems, given as matrices: solutions, choice of λ, and uncertainty.

Each method has one file: `svd`, `tikhonov`, `iterative`, `rules` (for λ), `posterior`, and the
samplers `mcmc` and `ensemble`. The matrices D are in `operators`. The private files hold tuning and
numerical safeguards, and change no equation.
"""

from .._moved import moved_names
from .ensemble import Ensemble, perturbed_fits
from .iterative import Iterations, cgls, kaczmarz, sirt
from .mcmc import Chains, metropolis
from .operators import difference_operator
from .posterior import Posterior
from .rules import DEFAULT_RULE, RULES, Choice
from .spectrum import Picard
from .svd import TRUNCATION_RULES, Criteria, TruncatedSVD, Truncation
from .tikhonov import Tikhonov

__all__ = [
    "DEFAULT_RULE",
    "RULES",
    "TRUNCATION_RULES",
    "Chains",
    "Choice",
    "CorrelatedPrior",
    "Criteria",
    "Ensemble",
    "Iterations",
    "Picard",
    "Posterior",
    "PriorFit",
    "Tikhonov",
    "TruncatedSVD",
    "Truncation",
    "cgls",
    "difference_operator",
    "fit_prior",
    "kaczmarz",
    "metropolis",
    "perturbed_fits",
    "sirt",
]

__getattr__ = moved_names(__name__)
