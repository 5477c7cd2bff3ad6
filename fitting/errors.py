"""The ways in which a statistical calculation can refuse."""


class InvalidInputError(ValueError):
    """The data or a parameter cannot be used.

    Attributes
    ----------
    args : tuple
        The message, which names the cause.

    Examples
    --------
    >>> from fitting import distribution
    >>> distribution("gauss", sigma=-1)
    Traceback (most recent call last):
    fitting.errors.InvalidInputError: sigma is -1; it must be greater than 0.
    """


class NoSolutionError(RuntimeError):
    """The input is valid, but no trustworthy answer was found: a fit or an integral did not converge.

    Attributes
    ----------
    args : tuple
        The message, which says what failed.

    Examples
    --------
    Catching it also catches limits that cannot be met:

    >>> issubclass(InfeasibleError, NoSolutionError)
    True
    """


class InfeasibleError(NoSolutionError):
    """No member of the family was found that meets the limits.

    Attributes
    ----------
    args : tuple
        The message, which names the family.

    Examples
    --------
    >>> from fitting import Beyond, Cells, Limit, fit
    >>> cells = Cells([-3, -1, 1], [-1, 1, 3], [16, 68, 16])
    >>> fit(cells, "gauss", fix={"mu": 0, "sigma": 1}, limits=[Limit(Beyond(2), "<=", 1e-5)])
    Traceback (most recent call last):
    fitting.errors.InfeasibleError: No gauss model was found that meets the limits and bounds.
    """
