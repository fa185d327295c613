"""Safe primes as Diffie-Hellman groups with the generator 2, in the files that OpenSSH and OpenSSL read."""

import time
from binascii import b2a_base64

GENERATOR = 2
STEP = 24
# OpenSSH takes 2 only where it generates the whole group. OpenSSL makes it generate the subgroup of order q.
MODULI_RESIDUE = 11
DHPARAM_RESIDUE = 23

LEAST_BITS = 512  # both programs refuse less
LEAST_STRONG_BITS = 2048
MOST_DHPARAM_BITS = 10_000

_SAFE_TYPE = 2
_SIEVED_AND_MILLER_RABIN = 0x02 | 0x04
_DER_INTEGER, _DER_SEQUENCE = 0x02, 0x30
_PEM_LINE_BYTES = 48


def moduli_line(p: int, rounds: int, made: int) -> str:
    """Return a line of moduli(5), for p ≡ 11 (mod 24). `made` is a Unix time."""
    stamp = time.strftime("%Y%m%d%H%M%S", time.gmtime(made))
    return f"{stamp} {_SAFE_TYPE} {_SIEVED_AND_MILLER_RABIN} {rounds} {p.bit_length() - 1} {GENERATOR} {p:X}"


def dhparam_pem(p: int) -> str:
    """Return the DHParameter of PKCS #3 as PEM, without a final line end."""
    integers = (_der(_DER_INTEGER, n.to_bytes(n.bit_length() // 8 + 1)) for n in (p, GENERATOR))
    der = _der(_DER_SEQUENCE, b"".join(integers))
    lines = (b2a_base64(der[at : at + _PEM_LINE_BYTES]) for at in range(0, len(der), _PEM_LINE_BYTES))
    return f"-----BEGIN DH PARAMETERS-----\n{b''.join(lines).decode()}-----END DH PARAMETERS-----"


def _der(tag: int, content: bytes) -> bytes:
    length = len(content).to_bytes((len(content).bit_length() + 7) // 8)
    long_form = bytes([0x80 + len(length)]) if len(content) >= 0x80 else b""
    return bytes([tag]) + long_form + length + content
