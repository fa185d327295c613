"""The private keys of sealed jobs. They stay in the submitter's home folder, and never reach a server."""

from contextlib import suppress
from pathlib import Path

from ....engine.errors import InputError
from ....workers.home import Home, write_private


def _path(home: Home, job: str) -> Path:
    return home.path / "keys" / f"{job}.key"


def create_key(home: Home, job: str) -> str:
    """Make and keep a job's key, and return its public half."""
    from ....tasks.ledger.sealing import new_key, public_half

    key = new_key()
    home.folder("keys")
    with home.explaining_errors():
        write_private(_path(home, job), key.hex().encode() + b"\n")
    return public_half(key)


def load_key(home: Home, job: str, public: str) -> bytes:
    """Return the private key whose public half is `public`. With any other, good chunks would look damaged."""
    from ....tasks.ledger.sealing import public_half

    with suppress(OSError, ValueError):
        key = bytes.fromhex(_path(home, job).read_text())
        if public_half(key) == public:
            return key
    raise InputError(
        f"job {job} is sealed, and {_path(home, job)} does not hold its key; "
        "copy that file from the submitter or from a backup"
    )


def remove_key(home: Home, job: str) -> None:
    """Delete a job's private key, if it has one here."""
    _path(home, job).unlink(missing_ok=True)
