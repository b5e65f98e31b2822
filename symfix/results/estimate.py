"""What a simulation returns."""

from dataclasses import dataclass
from math import floor, log10


@dataclass(frozen=True, repr=False)
class Estimate:
    """A simulated fixation probability. The truth is within two errors 19 times in 20.

    Attributes
    ----------
    value, error : float
        The estimate of ρ, and its standard error.
    runs : int
    method : str
        ``"identity"`` or ``"counting"``, as in `Model.simulate`.
    seed : int
        The seed that gives this result again, also if none was given.
    unfinished : int
        The runs that were stopped before they ended. The `error` covers any outcome of theirs.

    Examples
    --------
    >>> Estimate(0.012345, 0.00021, 10_000)
    0.01235 ± 0.00021 (10,000 runs)
    """

    value: float
    error: float
    runs: int
    method: str = "counting"
    seed: int | None = None
    unfinished: int = 0

    def __float__(self) -> float:
        return self.value

    def _rounded(self) -> tuple[str, str]:
        """Return the value and the error, as far as the error's second digit."""
        places = max(1 - floor(log10(self.error)), 0) if self.error > 0 else 6
        return f"{self.value:z.{places}f}", f"{self.error:.{places}f}"

    def __repr__(self) -> str:
        left = f", of which {self.unfinished:,} did not end" * bool(self.unfinished)
        return f"{' ± '.join(self._rounded())} ({self.runs:,} runs{left})"
