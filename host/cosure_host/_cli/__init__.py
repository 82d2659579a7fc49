"""The `cosure` command. Each module here parses options and prints; the work is done elsewhere.

Commands import numpy, scipy and matplotlib inside their bodies, so that `--help` is quick.
"""

import os
import pkgutil
import re
import sys
from importlib import import_module

import click

from .. import __version__
from .._errors import CosureError
from .._records.progress import watcher
from .._text import printable
from . import commands
from .output import progress_bar

# An address from where its password may begin, as in user:password@ or &p=password.
_SECRET = re.compile(r":(?!//)[^\\]*@.*|[?&](?:p|password|token)=.*", re.DOTALL)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="cosure")
def cosure() -> None:
    """Sensor readings with an uncertainty that is true.

    Exit status: 0 fine, 1 a check failed, 2 bad usage, input or port.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    cosure.add_command(import_module(f"{commands.__name__}.{_module.name}").command, _module.name)


def _fail(message: str, args: list[str]) -> int:
    """An error often repeats the argument that was wrong, so any password in that is taken out."""
    for secret in (found[0] for found in map(_SECRET.search, args) if found):
        for spelling in secret, repr(secret)[1:-1], " ".join(secret.split()):
            message = message.replace(spelling, "***")
    click.echo(f"cosure: {printable(message)}", err=True)
    return 2


def run(args: list[str] | None = None) -> int:
    """Run one command line and return its exit status. An expected failure is one line."""
    words = sys.argv[1:] if args is None else args
    unwatched = watcher.set(progress_bar)
    try:
        return cosure.main(args, prog_name="cosure", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "cosure"
        return _fail(f"{' '.join(error.format_message().split())} See '{command} --help'.", words)
    except (CosureError, click.ClickException) as error:
        return _fail(str(error), words)
    except OSError as error:
        return _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", words)
    except click.Abort:
        return 130
    finally:
        watcher.reset(unwatched)


def main() -> None:
    """The console script."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console without ± must not end in a traceback.
            stream.reconfigure(errors="backslashreplace")
    status = run()
    try:
        sys.stdout.flush()
    except OSError:  # Already reported; keep the interpreter from trying again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
