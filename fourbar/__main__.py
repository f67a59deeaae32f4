"""`python -m fourbar` runs the command."""

from fourbar.cli import main

if __name__ == "__main__":
    main()
