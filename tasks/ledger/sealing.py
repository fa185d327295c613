"""Encrypts payloads to a key that only the submitter holds: HPKE (RFC 9180) with X25519 and AES-256-GCM."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from ...engine.errors import DamagedDataError
from .records import ChunkRef

_SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)


def new_key() -> bytes:
    """Return a new private key."""
    return X25519PrivateKey.generate().private_bytes_raw()


def public_half(key: bytes) -> str:
    """Return a private key's public key, in hexadecimal."""
    return X25519PrivateKey.from_private_bytes(key).public_key().public_bytes_raw().hex()


def _context(chunk: ChunkRef) -> bytes:
    """Binds a payload to its place, so that one cannot stand in for another."""
    return f"primemill 1 {chunk.job} {chunk.index}".encode()


def seal(payload: bytes, public: str, chunk: ChunkRef) -> bytes:
    """Encrypt a chunk's payload to a public key."""
    return _SUITE.encrypt(payload, X25519PublicKey.from_public_bytes(bytes.fromhex(public)), _context(chunk))


def unseal(payload: bytes, key: bytes, chunk: ChunkRef) -> bytes:
    """Decrypt a chunk's payload, or raise `DamagedDataError`."""
    try:
        return _SUITE.decrypt(payload, X25519PrivateKey.from_private_bytes(key), _context(chunk))
    except (InvalidTag, ValueError):
        raise DamagedDataError(f"chunk {chunk.index} does not open with the job's key") from None
