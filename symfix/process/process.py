"""A process as the user stated it: all that the theorem and the full chain have in common."""

import sys
from typing import Any

from symfix.process.rule_process import RuleProcess, rule_process
from symfix.process.switching import SwitchingProcess
from symfix.process.written import WrittenProcess

__all__ = [
    "AnyProcess",
    "Process",
    "RuleProcess",
    "SwitchingProcess",
    "WrittenProcess",
    "rule_process",
]

Process = RuleProcess[Any] | WrittenProcess  # in one environment
AnyProcess = Process | SwitchingProcess

# A `Model` that the first release pickled names this module by its former place.
sys.modules["symfix.theory.process"] = sys.modules[__name__]
