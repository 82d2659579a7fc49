"""`python -m cosure_host` is the `cosure` command."""

from ._cli import main

main()
