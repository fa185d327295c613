"""`completion`."""

import click
from click.shell_completion import get_completion_class

from ..console import say_blocks


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]), metavar="SHELL")
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands.

    Put the line for your shell in its start-up file.

    \b
    Examples:
      eval "$(primemill completion bash)"
      eval "$(primemill completion zsh)"
      primemill completion fish | source
    """
    completer = get_completion_class(shell)
    assert completer is not None
    script = completer(context.find_root().command, {}, "primemill", "_PRIMEMILL_COMPLETE").source()
    say_blocks([f"{script}\n".encode()])
