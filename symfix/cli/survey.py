"""Expand the fixation probability on every graph of a file, and write a CSV row for each.
A graph that fails gets a row with its error. For example: geng -c 7 | symfix survey - -o 7.csv"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any

from symfix.algebra.exact import whole_number
from symfix.cli import options
from symfix.cli.words import note, values
from symfix.errors import SymfixError
from symfix.process.rules import as_rule
from symfix.process.starts import Mutants
from symfix.surveys import lines, output, table, workers
from symfix.surveys.batches import in_order
from symfix.surveys.progress import progress_bar
from symfix.surveys.question import Question, check_start


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the input, the process, the output and the workers."""
    parser.add_argument(
        "graphs",
        metavar="FILE",
        help="a line of graph6, sparse6 or digraph6 per graph, gzipped or not; - is standard input",
    )
    options.add_arguments(parser)
    add = parser.add_argument_group("the output").add_argument
    add("--order", type=int, default=1, metavar="K", help="the highest order (default: 1)")
    add("-o", "--output", default="-", metavar="FILE.csv", help="default: standard output")
    add("--resume", action="store_true", help="go on with FILE.csv, if it exists")
    add("--no-progress", action="store_true", help="draw no progress bar")
    add = parser.add_argument_group("the workers").add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="work in N local processes (default: this one)")
    add("--scheduler", metavar="ADDRESS", help="work on a Dask cluster, as in tcp://HOST:8786")


def run(arguments: argparse.Namespace) -> int:
    """Write the rows, and then a summary on standard error."""
    if arguments.resume and arguments.output == "-":
        raise SymfixError("--resume needs the file to go on with: add -o FILE.csv.")
    game, start = options.game(arguments), options.start(arguments)
    question = Question.checked(
        arguments.rule, game, start, arguments.order, arguments.fecundity, weight=None, digits=None
    )
    check_start(start, "")
    settings, summary = _settings(arguments, question), _Summary()
    if arguments.graphs == "-" and sys.stdin is None:
        raise SymfixError("Standard input is closed. Pipe graphs into it, or name a file.")
    source = sys.stdin.buffer if arguments.graphs == "-" else arguments.graphs
    with ExitStack() as stack:
        graphs = stack.enter_context(lines.opened(source))
        total, executor = lines.count(source), _executor(arguments, stack)
        write, graphs = _output(arguments, settings, graphs, summary.add, stack)
        if summary.rows:
            note(f"going on after row {summary.rows} of {arguments.output}")
        # Rows on the terminal would tear a bar, and a log needs few of them.
        hidden = arguments.no_progress or (arguments.output == "-" and sys.stdout.isatty())
        seconds = 0.2 if sys.stderr.isatty() else 30
        bar = stack.enter_context(
            progress_bar(total, shown=not hidden, done=summary.rows, seconds=seconds)
        )
        rows = in_order(table.Rows(question), graphs, executor, table.failed)
        for row in stack.enter_context(closing(rows)):
            summary.add(row)
            write(table.as_line({"index": str(summary.rows), **row, **settings}))
            bar.update()
    for line in summary.lines():
        note(line)
    return 0


def _settings(arguments: argparse.Namespace, question: Question) -> table.Row:
    """Return the columns that state the question, the same however it was spelled."""
    start = question.start
    if isinstance(start, Mutants):
        ((_, k),) = start.counts
        start = "uniform" if k == 1 else f"mutants:{table.exact_text(k)}"
    parameters = []
    for name in ("b", "c", "r", "matrix"):
        default = options.game(argparse.Namespace(**{**vars(arguments), name: None}))
        if default != question.game:
            given = map(table.exact_text, values(getattr(arguments, name), f"--{name}"))
            parameters.append(f"{name}={','.join(given)}")
    return {
        "rule": as_rule(question.rule).name,
        "game": arguments.game,
        "payoffs": question.game.payoffs or "",
        "parameters": " ".join(parameters),
        "fecundity": "" if arguments.game == "constant" else arguments.fecundity,
        "start": ",".join(map(str, sorted(start))) if isinstance(start, list) else str(start),
        "order": str(question.order),
        "format": table.FORMAT,
    }


def _executor(arguments: argparse.Namespace, stack: ExitStack) -> Executor | None:
    if arguments.scheduler is not None:
        client = stack.enter_context(workers.dask_client(arguments.scheduler))
        return client.get_executor()
    if arguments.workers is None or whole_number(arguments.workers, "--workers", 1) == 1:
        return None
    return stack.enter_context(workers.LocalProcesses(arguments.workers))


def _output(
    arguments: argparse.Namespace,
    settings: table.Row,
    graphs: Iterator[lines.Line],
    keep: Callable[[table.Row], None],
    stack: ExitStack,
) -> tuple[Callable[[str], None], Iterator[lines.Line]]:
    """Return a function that writes a row after the header, and the graphs that lack a row."""
    path = arguments.output
    file: Any
    if path == "-":
        if hasattr(sys.stdout, "reconfigure"):  # the same bytes as in a file
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        print(table.HEADER)
        return lambda row: print(row, end="", flush=True), graphs
    if arguments.resume and os.path.exists(path):
        file, torn = stack.enter_context(output.resumed(path, settings, graphs, keep))
        graphs = chain(torn, graphs)
    else:
        file = stack.enter_context(output.created(path))

    def write(row: str) -> None:
        file.write(row.encode())
        file.flush()

    return write, graphs


class _Summary:
    """Counts over the whole table, rows of an earlier run included."""

    _KINDS = ("positive", "infinite", "negative", "zero", "symbolic", "undefined")

    def __init__(self) -> None:
        self.rows = self._failed = 0
        self._first_failure = ""
        self._ratios: Counter[str] = Counter()

    def add(self, row: table.Row) -> None:
        self.rows += 1
        if error := row.get("error"):
            self._failed += 1
            self._first_failure = self._first_failure or f"row {self.rows}: {error}"
        else:
            self._ratios[_kind(row)] += 1

    def lines(self) -> Iterator[str]:
        answered, graphs = self.rows - self._failed, "graph" if self.rows == 1 else "graphs"
        yield f"{self.rows} {graphs}: {answered} answered, {self._failed} failed"
        if self._ratios["undefined"] < answered:
            counts = (f"{kind} for {n}" for kind in self._KINDS if (n := self._ratios[kind]))
            yield f"(b/c)* is {', '.join(counts)}"
        if self._failed:
            yield f"the first failure is in {self._first_failure}"


def _kind(row: table.Row) -> str:
    ratio = row.get("critical_ratio", "")
    if special := {"": "undefined", "oo": "infinite", "0": "zero"}.get(ratio):
        return special
    if not row["critical_ratio_decimal"]:
        return "symbolic"
    return "negative" if ratio.startswith("-") else "positive"
