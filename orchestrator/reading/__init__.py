"""Numbers from files as people save them: text, CSV, TSV, b-files and JSON lines, in any usual encoding."""

from .lines import Source
from .numbers import NumberBlock, Report, read_blocks

__all__ = [
    "NumberBlock",
    "Report",
    "Source",
    "read_blocks",
]
