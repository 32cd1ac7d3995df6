"""`python -m orchestration` is `physiolake`."""

from orchestration.cli import main

if __name__ == "__main__":
    main()
