"""Refusing a rational system whose estimated time is past the limit."""

from symfix.costs import costs, limits
from symfix.errors import TooLargeError


def admit_digits(seconds: float, unknowns: int, bits: int) -> None:
    """Refuse a solve to so many bits, if it would take too long."""
    _refuse_past_limit(seconds, unknowns, f"to {bits:,} bits", "Ask for fewer digits")


def check_exact(unknowns: int, bits: int, terms: int) -> None:
    """Refuse early, from lower estimates of a system's size, determinant and terms."""
    step = (terms + 100 * unknowns) * costs.sparse_entry
    admit_exact(
        step * costs.lifted_per_bit * bits / costs.bits_per_step, unknowns, bits, "at least "
    )


def admit_exact(seconds: float, unknowns: int, bits: int, least: str = "") -> None:
    """Refuse an exact solve whose determinant has so many bits, if it would take too long."""
    detail = f"whose exact solution has {least or 'about '}{bits * 3 // 10:,} digits"
    _refuse_past_limit(seconds, unknowns, detail, "Ask for proven digits with digits=", least)


def admit_slow(seconds: float, unknowns: int) -> None:
    """Refuse a solve that floats cannot help with, if it would take too long."""
    detail = "too ill-conditioned for floating point"
    _refuse_past_limit(seconds, unknowns, detail, "Use weights of more similar size")


def _refuse_past_limit(
    seconds: float, unknowns: int, detail: str, advice: str, least: str = ""
) -> None:
    if seconds > limits.seconds:
        raise TooLargeError(
            f"A system of {least}{unknowns:,} unknowns, {detail}, would take {least or 'about '}"
            f"{seconds:,.0f} seconds; the limit is {limits.seconds:g}. {advice}, or raise "
            "sf.limits.seconds."
        )
