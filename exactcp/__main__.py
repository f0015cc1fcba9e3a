"""`python -m exactcp` is the `exactcp` command."""

from exactcp.cli.app import main

if __name__ == "__main__":
    main()
