"""A stop that names everything a file needs.

A reader stops at its first doubt. So that the user need not meet the doubts one run at a time, the
file is read again with each answer that the stop offers, and what happens then is added to it.
"""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import networkx as nx

from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.options import Options, Stop, flag, option
from symfix.readers.summary import is_apart

Answers = dict[str, Any]


def in_full(stop: Stop, options: Options, read: Callable[[Options], nx.Graph], size: int) -> str:
    """Return the stop's message, and a line for each further doubt or fault behind it."""
    trials = min(40, max(4, limits.TRIED_BYTES // (size + 1)))
    waiting = deque(_answers(stop, {}))
    further: dict[Hashable, tuple[str, list[Answers]]] = {}
    while waiting and (trials := trials - 1) >= 0:
        answers = waiting.popleft()
        try:
            given = replace(options, **answers)
            if not is_apart(read(given)) or given.largest_component:
                continue
            topic: Hashable = "pieces"
            said = f"The network is in pieces; {option('largest_component', True)} keeps one."
        except Stop as later:
            topic, said = tuple(later.answers), str(later)
            waiting.extendleft(reversed(_answers(later, answers)))
        except ReadError as fault:
            if len(answers) > 1:  # a poor guess at two answers says little about the file
                continue
            topic = said = str(fault)
        first, ways = further.setdefault(topic, (said, []))  # each question is put once
        if said == first:
            ways.append(answers)
    lines = (f"{_after(ways)}: {said}" for said, ways in further.values())
    return "\n".join([str(stop), *lines])


def _answers(stop: Stop, given: Answers) -> list[Answers]:
    offered = ((name, value) for name, values in stop.answers.items() for value in values)
    return [{**given, name: value} for name, value in offered if name not in given]


def _after(ways: list[Answers]) -> str:
    """Name the answers that lead to a further stop; of long chains, only the shortest."""
    shortest = [answers for answers in ways if len(answers) == min(map(len, ways))]
    typed = (" ".join(flag(*answer, typed=True) for answer in way.items()) for way in shortest[:4])
    return f"Then, with {' or '.join(typed)}"
