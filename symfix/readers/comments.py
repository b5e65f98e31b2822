"""What the comments of an edge list declare, as in the SNAP and KONECT collections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from symfix.errors import ReadError
from symfix.readers import limits
from symfix.readers.headings import Row, named_ends, paired_ends
from symfix.readers.listing import Listing, Way
from symfix.readers.options import counted

_KONECT = r"%\s*(sym|asym|bip)\s+(\w+)"
_KONECT_COUNTS = r"%\s*(?P<edges>\d{1,30})\s+(?P<nodes>\d{1,30})\s+(?P<others>\d{1,30})$"
_SNAP = r"[#%]\s*(un)?directed\b(?:$|(?: \w+)? ?(?:graph|network))"
_SNAP_COUNTS = r"#\s*nodes:\s*(?P<nodes>\d{1,30})\s+edges:\s*(?P<edges>\d{1,30})\b"


@dataclass(frozen=True)
class Comments:
    """The comments and titles of a text, the comments' cells, and the delimiter that split them."""

    lines: Sequence[str] = ()
    rows: Sequence[Row] = ()
    delimiter: str | None = None

    def _find(self, pattern: str) -> re.Match[str] | None:
        return next(filter(None, (re.match(pattern, line, re.I) for line in self.lines)), None)

    @property
    def konect(self) -> re.Match[str] | None:
        """KONECT's first line, such as ``% sym weighted``."""
        return self._find(_KONECT)

    def header(self, first: Row) -> Row | None:
        """Return the comment above the first edge, if it names the columns."""
        for at, cells in [row for row in self.rows if row.at < first.at][-1:]:
            names = [cells[0].lstrip("#%/ "), *cells[1:]]
            names = names[1:] if not names[0] and len(names) > len(first.cells) else names
            ends = named_ends(names) or paired_ends(names)
            if len(names) == len(first.cells) and ends and ends[1] == ends[0] + 1:
                return Row(at, names)
        return None

    def way(self) -> Way:
        """Return the direction that is declared."""
        if konect := self.konect:
            return Way.ARC if konect[1].lower() == "asym" else Way.EDGE
        if snap := self._find(_SNAP):
            return Way.EDGE if snap[1] else Way.ARC
        return Way.UNSTATED

    def declare_nodes(
        self, sources: Sequence[str], targets: Sequence[str], listing: Listing
    ) -> tuple[Sequence[str], Sequence[str]]:
        """Declare the nodes that KONECT counts, and keep its two kinds of node apart."""
        if not (konect := self.konect):
            return sources, targets
        listing.multigraph = bool(re.match("positive|multi", konect[2].lower()))
        sides = [("", {*sources, *targets})]
        if konect[1].lower() == "bip":
            listing.notes.append("The two columns are numbered apart, so nodes are L1… and R1….")
            sides = [("L", set(sources)), ("R", set(targets))]
        if counts := self._find(_KONECT_COUNTS):
            for (prefix, names), count in zip(sides, counts.group("nodes", "others"), strict=False):
                last = limits.check(int(count), limits.NODES, "nodes")
                if names <= set(numbers := [str(n + 1) for n in range(last)]):
                    listing.nodes.update((prefix + number, "") for number in numbers)
        return [sides[0][0] + name for name in sources], [sides[-1][0] + name for name in targets]

    def compare_counts(self, listing: Listing) -> None:
        """Hold the declared numbers of nodes and edges against those that were found."""
        if not (counts := self._find(_KONECT_COUNTS if self.konect else _SNAP_COUNTS)):
            return
        nodes, edges, found = int(counts["nodes"]), int(counts["edges"]), len(listing.ties)
        # KONECT may write parallel edges on one line, with their number as the weight.
        weights = (tie.weight or "1" for tie in listing.ties if listing.multigraph)
        parallel = sum(int(word) for word in weights if word.isdecimal() and len(word) < 30)
        if edges > found and edges != parallel:
            raise ReadError(
                f"A comment declares {edges} edges, but the file has {found}, so it seems cut "
                "short. If it is whole, correct or remove that comment."
            )
        if found not in (edges, 2 * edges) or nodes > len(listing.nodes):
            listing.notes.append(
                f"A comment declares {nodes} nodes and {edges} edges, but the file names "
                f"{len(listing.nodes)} nodes on {counted(found, 'line')}."
            )
