"""`python -m rbd` runs the command."""

from rbd.cli import main

if __name__ == "__main__":
    main()
