"""Benchmarks and statistics for learning to control linear-quadratic systems. Gains act as u = Kx."""

from ._control import Controller, Solution, dare
from ._learner import FOREVER, Briefing, History, Learner, Plan
from ._native import InputError, __version__
from ._results import Results
from ._run import run

__all__ = [
    "FOREVER",
    "Briefing",
    "Controller",
    "History",
    "InputError",
    "Learner",
    "Plan",
    "Results",
    "Solution",
    "__version__",
    "dare",
    "run",
]
