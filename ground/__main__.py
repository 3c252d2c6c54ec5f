"""`python -m ground` is `garkf`."""

from ground.cli import main

main()
