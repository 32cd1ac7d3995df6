"""The one error that blames the input and not the code."""


class UnusableInputError(ValueError):
    """A file or signal cannot be used. The message gives the cause in words that its owner can act on."""
