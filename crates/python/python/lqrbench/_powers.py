"""Reports write a power of ten as 2×10⁶. These give it in forms that need only ASCII."""

import re

_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_POWER = re.compile(f"(×?)10([{_RAISED}]+)")
_LOWERED = str.maketrans(_RAISED, "-0123456789")


def with_e(text: str) -> str:
    """As 2e6, or 1e6 for a bare power."""
    return _POWER.sub(lambda power: ("e" if power[1] else "1e") + power[2].translate(_LOWERED), text)


def in_latex(text: str) -> str:
    r"""As 2 \times 10^{6}."""

    def written(power: re.Match[str]) -> str:
        times = r" \times " if power[1] else ""
        return f"{times}10^{{{power[2].translate(_LOWERED)}}}"

    return _POWER.sub(written, text)
