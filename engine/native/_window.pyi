from typing import TypeAlias

_Forms: TypeAlias = tuple[tuple[bytes, bytes], ...]

def survivors(
    forms: _Forms,
    terms: int,
    wheel: int,
    classes: bytes,
    half_gaps: bytes,
    depth: int,
    dense: int,
    kernel: int,
    /,
) -> bytes: ...
def comb(
    forms: _Forms,
    terms: int,
    wheel: int,
    classes: bytes,
    half_gaps: bytes,
    depth: int,
    dense: int,
    kernel: int,
    shifts: bytes,
    /,
) -> bytes: ...
def count(
    forms: _Forms,
    terms: int,
    wheel: int,
    classes: bytes,
    half_gaps: bytes,
    depth: int,
    dense: int,
    kernel: int,
    /,
) -> int: ...
