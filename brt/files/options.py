"""What a user can say about a file that is ambiguous by itself."""

from dataclasses import dataclass

from brt.data.checks import check_choice
from brt.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. Each is detected where the file shows it.

    Parameters
    ----------
    encoding
        A code page, such as ``"cp1251"``.
    decimal
        ``"point"`` or ``"comma"``.
    date_order
        ``"day-first"`` or ``"month-first"``.
    sheet
        The name of a workbook's sheet.
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"Unknown encoding {self.encoding!r}. Try cp1252.") from None
        if self.decimal is not None:
            check_choice("decimal", self.decimal, ("point", "comma"))
        if self.date_order is not None:
            check_choice("date order", self.date_order, ("day-first", "month-first"))


class AmbiguousError(ValueError):
    """A cell that has two readings, between which an option decides."""


def how_to_settle(option: str, example: str) -> str:
    """Return the sentence that tells a user which option removes an ambiguity."""
    flag = option.replace("_", "-")
    return f"Give --{flag} {example} (in a chapter, read_options: {{{option}: ...}})."
