"""`python -m myostream` is the `myostream` command."""

from myostream.cli.main import main

if __name__ == "__main__":
    main()
