"""A model of python-control or SciPy as the keys of a plant. Neither library has to be installed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import is_state_space
from ._native import InputError


def with_matrices(table: Mapping[str, Any]) -> dict[str, Any]:
    """A plant's table with A, B and the time base in place of its `system`."""
    system = table["system"]
    if not is_state_space(system):
        raise InputError(
            f"`plant.system` is a {type(system).__name__}, and Q and the noise need states to act on; give a "
            "state-space model, which `to_ss()` makes of a transfer function"
        )
    rest = {key: value for key, value in table.items() if key != "system" and value is not None}
    ignored = rest.pop("ignore", [])
    ignored = [ignored] if isinstance(ignored, str) else list(ignored)
    _refuse_dropped_parts(system, {str(key).upper() for key in rest}, ignored)
    if of_files := [name for name in ignored if name not in ("C", "D", "E")]:
        rest["ignore"] = of_files

    # Continuous time is dt = 0 in python-control and dt = None in SciPy. python-control's None leaves it open.
    is_scipys = any(base.__module__.startswith("scipy.") for base in type(system).__mro__)
    if system.dt is None and "continuous" not in rest and not is_scipys:
        raise InputError("`plant.system` has no time base; set `continuous` to True or False")
    continuous = rest.get("continuous", True) if system.dt is None else not system.dt
    if rest.get("continuous", continuous) != continuous or (not continuous and "dt" in rest) or {"A", "B"} & {*rest}:
        raise InputError("`plant.system` already sets A, B and the time base; remove the keys that repeat it")
    return {"A": system.A, "B": system.B, **rest, "continuous": continuous}


def _refuse_dropped_parts(system: Any, keys: set[str], ignored: list[str]) -> None:
    """Its C and D are left alone, as `dlqr` leaves them, unless the table's `keys` ask for outputs."""
    identity, mass = np.eye(len(system.A)), getattr(system, "E", None)
    doubts = {}
    if "V" in keys and "C" not in keys and not np.array_equal(system.C, identity):
        doubts["C"] = 'has a C, which is not taken, so V would be noise on the whole state; add "C": system.C'
    if "C" in keys and np.any(getattr(system, "D", 0)):
        doubts["D"] = (
            "has a feedthrough D, which a plant cannot have, since u is chosen after y is seen; make the last input a "
            "state, so that y depends on the state alone"
        )
    if mass is not None and not np.array_equal(mass, identity):
        doubts["E"] = "has a mass matrix E; give a system with E⁻¹A and E⁻¹B"
    for name, doubt in doubts.items():
        if name not in ignored:
            raise InputError(f'`plant.system` {doubt}. To leave it out, add "ignore": {[*ignored, name]}')
