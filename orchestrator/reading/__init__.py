"""Numbers from files as people save them: tables, JSON lines and the field's own formats, in any usual encoding."""

from .lines import Source
from .numbers import GroupBlock, NumberBlock, Report, read_blocks

__all__ = [
    "GroupBlock",
    "NumberBlock",
    "Report",
    "Source",
    "read_blocks",
]
