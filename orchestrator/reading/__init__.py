"""Numbers from files as people save them: text, CSV, TSV, b-files and JSON lines, in any usual encoding."""

from .lines import Source
from .numbers import NumberBlock, NumberRow, Report, read_blocks, read_numbers

__all__ = ["NumberBlock", "NumberRow", "Report", "Source", "read_blocks", "read_numbers"]
