"""`python -m dcmcli` is `dcm`."""

from dcmcli.cli import main

main()
