"""`python -m fieldlink`, for when the scripts folder is not on the path."""

from fieldlink.cli import main

main()
