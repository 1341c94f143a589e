"""Matching by label where the labels come from files, which may misspell or garble them."""

from dataclasses import dataclass, field
from difflib import SequenceMatcher

from ..base.labels import Axis, Labels, Pair
from ..files.request import Ambiguity, Notes

#: How alike two labels must be to stand for one thing: "min fat" and "fat" score 0.6.
ALIKE = 0.55
#: Labels that are compared for likeness, each with each. More would take seconds.
MOST_COMPARED = 100
#: No Western language has this share of accented letters and signs in its words.
GARBLED = 1 / 3


@dataclass
class FileAxis(Axis):
    """An axis whose warnings go to the notes on each file."""

    owner: str = "the matrix"
    #: The notes on each vector, by its file as it was typed.
    notes: dict[str, Notes] = field(default_factory=dict)

    def misplaced(self, pair: Pair, i: int) -> bool:
        """Also true of a label that is spelt much like another entry's."""
        if super().misplaced(pair, i):
            return True
        if i >= MOST_COMPARED:
            return False
        likeness = [
            SequenceMatcher(None, pair.theirs[i], our).ratio() for our in pair.ours[:MOST_COMPARED]
        ]
        return (max(likeness) >= ALIKE and max(likeness) > likeness[i]) or _garbled(pair)

    def fix(self, pair: Pair, labels: Labels) -> str:
        return "Save both files as UTF-8." if _garbled(pair) else super().fix(pair, labels)

    def by_position(self, who: str) -> str:
        return f"If the order is right as it is, write {who}:match=no"

    def warn(self, who: str, ambiguity: str) -> None:
        self.notes[who].ambiguities.append(Ambiguity(ambiguity))


def _garbled(pair: Pair) -> bool:
    """Whether one side looks like another script, read in the Western code page."""
    for labels in (pair.our_spelling, pair.their_spelling):
        letters = "".join(labels[:MOST_COMPARED])
        if sum("\x80" <= letter <= "\xff" for letter in letters) > len(letters) * GARBLED:
            return not pair.shared
    return False
