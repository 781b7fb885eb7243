"""Decks, and the unshuffled pack made from them."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from .hashing import tagged
from .members import Member

MAX_CARDS = 1024
_JOKERS = ("X1", "X2")
_RANKS = {
    "standard": "A23456789TJQK",
    "spanish": "A23456789JQK",
    "short": "A6789TJQK",
    "piquet": "A789TJQK",
    "euchre": "A9TJQK",
}


def is_label(label: str) -> bool:
    return 1 <= len(label.encode()) <= 32 and all(unicodedata.category(letter) != "Cc" for letter in label)


@dataclass(frozen=True)
class PackName:
    """A pack as the log names it: without the labels of a custom deck."""

    deck: str
    decks: int
    jokers: int

    @classmethod
    def read(cls, pack: Member) -> Self:
        return cls(pack["deck"].word(*_RANKS, "custom"), pack["decks"].whole(1, MAX_CARDS), pack["jokers"].whole(0, 2))

    def fits(self, size: int) -> bool:
        if self.deck == "custom":
            return size % self.decks == 0 and size // self.decks >= self.jokers
        return size == (4 * len(_RANKS[self.deck]) + self.jokers) * self.decks


@dataclass(frozen=True)
class Pack:
    """The cards that a game is played with. `Pack()` is one standard deck; `cards` are the labels of a `custom` one."""

    deck: str = "standard"
    decks: int = 1
    jokers: int = 0
    cards: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.deck not in (*_RANKS, "custom") or self.jokers not in (0, 1, 2):
            raise ValueError(f"`deck` must be custom or one of {', '.join(_RANKS)}, with 0 to 2 `jokers`")
        if (self.deck == "custom") != (self.cards is not None):
            raise ValueError("a custom `deck`, and no other, lists its `cards`")
        if self.cards is not None:
            # As a tuple, so that packs compare by their labels and cannot change.
            object.__setattr__(self, "cards", tuple(self.cards))
        if not 2 <= self.size <= MAX_CARDS:
            raise ValueError(f"the pack would have {self.size} cards, and must have 2 to {MAX_CARDS}")
        if not all(map(is_label, self._one_deck)):
            raise ValueError("each of `cards` must be 1 to 32 bytes with no control character")

    @classmethod
    def read(cls, pack: Member) -> Self:
        name = PackName.read(pack)
        listed = pack["cards"] if name.deck == "custom" else pack["cards"].unless_empty()
        cards = read_labels(listed) if listed else None
        try:
            return cls(name.deck, name.decks, name.jokers, cards)
        except ValueError as error:
            raise pack.refusal(f"is not valid: {error}") from None

    @cached_property
    def _one_deck(self) -> tuple[str, ...]:
        named = [rank + suit for suit in "cdhs" for rank in _RANKS.get(self.deck, "")]
        return (*(self.cards or named), *_JOKERS[: self.jokers])

    @property
    def name(self) -> PackName:
        return PackName(self.deck, self.decks, self.jokers)

    @property
    def size(self) -> int:
        return len(self._one_deck) * self.decks

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Every card, in the unshuffled order."""
        return self._one_deck * self.decks

    @cached_property
    def hash(self) -> bytes:
        return tagged(1, "pack", *self.labels)


def read_labels(cards: Member) -> list[str]:
    return [card.any_text() for card in cards.items(0, MAX_CARDS)]
