"""What `test` and `certify` share in taking their numbers."""

import click

from .options import number_not_file

hex_option = click.option(
    "--hex", "hexadecimal", is_flag=True, help="The numbers are hexadecimal, without 0x."
)


def typed_number(text: str, *, hexadecimal: bool) -> int:
    """Return the value of a number on the command line."""
    if not hexadecimal:
        return number_not_file(text)
    from ..reading.cells import hexadecimal_value

    return hexadecimal_value(text)
