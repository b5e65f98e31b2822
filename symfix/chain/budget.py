"""Refusing a question to the chain before it has taken long."""

from symfix.costs import costs, limits
from symfix.errors import TooLargeError


class Budget:
    """Counts work in nominal seconds, from sizes alone: every machine refuses the same things."""

    def __init__(self, states: int, remedy: str) -> None:
        self._states, self._remedy, self._spent = states, remedy, 0.0

    def spend(self, now: float, later: float = 0.0) -> None:
        """Allow the next piece of work, if it and the work foreseen after it are affordable."""
        self._spent += now
        if self._spent + later > costs.chain_share * limits.seconds:
            raise self.refusal()

    def refusal(self) -> TooLargeError:
        """Return the error that says what to do instead."""
        return TooLargeError(
            f"The chain has {self._states:,} transient states after lumping, and this exact answer "
            f"would take longer than sf.limits.seconds = {limits.seconds:g} allows. {self._remedy}"
        )
