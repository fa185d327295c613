"""Numbers from files as people save them: text, CSV, TSV, b-files and JSON lines, in any usual encoding."""

from .numbers import NumberBlock, NumberRow, Report, read_blocks, read_numbers

__all__ = ["NumberBlock", "NumberRow", "Report", "read_blocks", "read_numbers"]
