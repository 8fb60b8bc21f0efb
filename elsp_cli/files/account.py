"""What the reader tells the user: how it read each column, notices, and warnings."""

import logging

from elsp_cli.files.columns.remedies import Setting, Spelling, as_flag, worded


class Account:
    """A warning is about something in the file that the answer does not respect."""

    def __init__(self, origin: str, spelling: Spelling = as_flag) -> None:
        self.origin = origin
        self._spelling = spelling
        self._lines: list[str] = []
        self._is_plain = True
        self._notices: list[str] = []
        self.warnings: list[str] = []

    def read_as(self, field: str, how: str, plain: bool = False) -> None:
        """A file that is `plain` throughout needs no account."""
        self._lines.append(f"  {field:<18} {how}")
        self._is_plain &= plain

    def notice(self, *message: str | Setting, origin: str = "") -> None:
        self._notices.append(worded(message, self._spelling, origin or self.origin))

    def warn(self, *message: str | Setting, origin: str = "") -> None:
        text = worded(message, self._spelling, origin or self.origin)
        if text not in self.warnings:
            self.warnings.append(text)

    def write_to(self, log: logging.Logger) -> None:
        if not self._is_plain:
            log.info("%s was read as:\n%s", self.origin, "\n".join(self._lines))
        for notice in dict.fromkeys(self._notices):
            log.warning("%s", notice)
        for warning in self.warnings:  # at the level that a quiet run still shows
            log.error("Warning: %s", warning)
