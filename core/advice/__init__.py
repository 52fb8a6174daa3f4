"""How good a bake is, and what would make it better. docs/little-is-culled.md gives the method."""

import json
from dataclasses import asdict, dataclass

_OPEN_SHARE = 0.6  # a level from whose cells more shows is open
_WORTH_A_WARNING = 0.05  # of the triangles


@dataclass(frozen=True)
class Advice:
    """One cause of poor culling."""

    kind: str
    reason: str
    remedy: str
    gain: float = 0.0
    """About the share of the triangles that the remedy would cull."""
    rows: tuple[int, ...] = ()
    """The placements that it is about."""
    place: tuple[float, ...] = ()
    """The point that it is about, if any."""
    note: str = ""
    """The reason of those placements' notes, if they have one."""

    def sentence(self) -> str:
        return f"{self.reason} {self.remedy}" + (f" That may cull {self.gain:.0%} more." if self.gain else "")


@dataclass(frozen=True)
class Assessment:
    """Shares of all triangles, as means over some places at head height."""

    drawn: float
    needed: float
    """What rays reach from those places."""
    advice: tuple[Advice, ...]
    """The greatest gain first."""

    @property
    def is_good(self) -> bool:
        """Whether no advice would gain much."""
        return all(each.gain < _WORTH_A_WARNING for each in self.advice)

    def sentences(self) -> list[str]:
        told = [f"Draws {self.drawn:.0%} of the triangles.", f"At best {min(self.needed, self.drawn):.0%}."]
        is_open = self.needed > _OPEN_SHARE and self.is_good
        return [*told, "The level is open: most of it can really be seen."] if is_open else told

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Assessment":
        fields = json.loads(text)
        advice = (each | {name: tuple(each[name]) for name in ("rows", "place")} for each in fields["advice"])
        return cls(float(fields["drawn"]), float(fields["needed"]), tuple(Advice(**each) for each in advice))
