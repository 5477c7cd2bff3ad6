"""The ways in which a statistical calculation can refuse."""


class InvalidInputError(ValueError):
    """The data or a parameter cannot be used. The message names the cause."""


class NoSolutionError(RuntimeError):
    """The input is valid, but no trustworthy answer was found."""


class InfeasibleError(NoSolutionError):
    """No member of the family was found that meets the limits."""
