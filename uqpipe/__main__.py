"""`python -m uqpipe`."""

from uqpipe.cli import main

if __name__ == "__main__":
    main()
