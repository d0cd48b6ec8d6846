"""What a report says, apart from how it is set: HTML and PDF are made from the same document."""

from dataclasses import dataclass, field

from ..records.figures import verdict_words
from .plot import Plot

SIGNATURE_FIELDS = ("Checked by", "Date", "Signature")
STANDING_TITLE = "Standing doubts about the station"


@dataclass(frozen=True)
class Badge:
    verdict: str
    is_defects_only: bool = False

    @property
    def text(self) -> str:
        return verdict_words(self.verdict, self.is_defects_only)

    @property
    def tone(self) -> str:
        """The verdict whose colour it has."""
        return "pass_with_doubts" if self.is_defects_only else self.verdict


Cell = str | Badge


def cell_text(cell: Cell) -> str:
    return cell.text if isinstance(cell, Badge) else cell


@dataclass(frozen=True)
class Facts:
    rows: list[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """`widths` are the columns' shares; those in `numeric` are set flush right."""

    headings: tuple[str, ...]
    widths: tuple[float, ...]
    rows: list[list[Cell]]
    numeric: tuple[int, ...] = ()


@dataclass(frozen=True)
class Notes:
    lines: list[str]


@dataclass(frozen=True)
class Plots:
    plots: list[Plot]
    columns: int = 2


@dataclass(frozen=True)
class Picture:
    """PNG or JPEG."""

    content: bytes
    caption: str


@dataclass(frozen=True)
class Pictures:
    """On paper, pictures in columns are kept low, unless the row `is_tall`."""

    pictures: list[Picture]
    columns: int = 1
    is_tall: bool = False


Block = Facts | Grid | Notes | Plots | Pictures


@dataclass(frozen=True)
class Section:
    """The gist is what a terminal shows."""

    title: str
    blocks: list[Block]
    is_gist: bool = False


@dataclass(frozen=True)
class Document:
    """`findings` stand beside the verdict: why it is so, and all that qualifies it."""

    kind: str
    title: str
    footer: str
    verdict: str | None = None
    findings: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    has_lead: bool = False  # the first finding is set larger
    is_signed: bool = False  # it has a line to sign
    is_one_sheet: bool = False  # a PDF is made smaller until it fits
    is_defects_only: bool = False  # it passes, but no attribute was judged

    @property
    def badge(self) -> Badge | None:
        return Badge(self.verdict, self.is_defects_only) if self.verdict else None
