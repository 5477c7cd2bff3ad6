"""The register of families. A new family is one file and one line in `FAMILIES`."""

from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.families import core_and_tail, generalized_error, johnson_su, pareto_tail, separated_tail, student_t
from fitting.families.family import Family, suggestion

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        generalized_error.GAUSS,
        generalized_error.LAPLACE,
        generalized_error.GED,
        core_and_tail.GAUSS_DE,
        core_and_tail.DE_DE,
        core_and_tail.GAUSS_GAUSS,
        core_and_tail.GED_DE,
        core_and_tail.GED_GED,
        generalized_error.GAMMA_GED,
        core_and_tail.GAMMA_GED_SUM,
        student_t.STUDENT_T,
        johnson_su.JOHNSON_SU,
        generalized_error.TWO_PIECE_GED,
        pareto_tail.GED_GPD,
        separated_tail.DE_SDE,
        separated_tail.GED_SDE,
    )
}


def family_named(name: str) -> Family:
    """Look a family up, or say which there are."""
    if name not in FAMILIES:
        raise InvalidInputError(
            f'There is no family "{name}".{suggestion(name, FAMILIES)} The families are {", ".join(FAMILIES)}.'
        )
    return FAMILIES[name]


def distribution(family: str, /, **parameters: float) -> Distribution:
    """Return a member of a family.

    Parameters
    ----------
    family : str
        The family's name, such as "gauss" or "ged-de".
    **parameters : float
        A value for each of its parameters. `mu` is 0 unless it is given.

    Returns
    -------
    Distribution

    Examples
    --------
    >>> round(float(distribution("gauss", sigma=1).log_beyond(42)), 2)
    -885.96
    """
    return family_named(family).distribution(parameters)
