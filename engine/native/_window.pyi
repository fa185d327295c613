from typing import TypeAlias

_Forms: TypeAlias = tuple[tuple[bytes, bytes], ...]

def survivors(
    forms: _Forms, terms: int, wheel: int, classes: bytes, half_gaps: bytes, depth: int, kernel: int, /
) -> bytes: ...
def count(
    forms: _Forms, terms: int, wheel: int, classes: bytes, half_gaps: bytes, depth: int, kernel: int, /
) -> int: ...
