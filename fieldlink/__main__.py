"""`python -m fieldlink`, for when the scripts folder is not on the path."""

from fieldlink.ui.cli import main

main()
