"""From a stored model to its distribution, and to the same model in other lengths."""

from calib.core import units
from calib.parameters.schema import Member, Model, ParameterFile
from fitting.distributions.mixture import Distribution, mixture, shifted
from fitting.families import family_named


def distribution_of(model: Model) -> Distribution:
    """Return the distribution of the whole deviation, with any offset or altimetry error."""
    own = member_distribution(model)
    if model.offsets and model.offset_weights:
        return _mixed(model.offset_weights, [shifted(own, offset) for offset in model.offsets])
    if added := altimetry_of(model):
        from fitting.convolution.sums import sum_of

        return sum_of(own, added)
    return own


def altimetry_of(model: Model) -> Distribution | None:
    groups = model.altimetry
    return _mixed([g.share for g in groups], [member_distribution(g.model) for g in groups]) if groups else None


def member_distribution(member: Member) -> Distribution:
    return family_named(member.family).distribution(member.parameters)


def _mixed(shares: list[float], distributions: list[Distribution]) -> Distribution:
    """Shares that were typed sum to 1 only roughly."""
    return mixture(
        (share / sum(shares), distribution) for share, distribution in zip(shares, distributions, strict=True)
    )


def rescaled(model: Model, factor: float, *, location_too: bool = True) -> Model:
    """Multiply a model's lengths by a factor. Biases and offsets are locations."""

    def changes(member: Member) -> dict[str, object]:
        family = family_named(member.family)
        kinds = ("scale", "location") if location_too else ("scale",)
        values = family.complete(member.parameters).items()
        return {"parameters": {n: v * factor if family.parameter(n).kind in kinds else v for n, v in values}}

    update = changes(model)
    if model.offsets and location_too:
        update["offsets"] = [offset * factor for offset in model.offsets]
    if model.altimetry:
        members = [group.model.model_copy(update=changes(group.model)) for group in model.altimetry]
        update["altimetry"] = [g.model_copy(update={"model": m}) for g, m in zip(model.altimetry, members, strict=True)]
    return model.model_copy(update=update)


def in_nm(model: Model, unit: units.LengthUnit) -> Model:
    return rescaled(model, units.factor(unit, "NM"))


def models_in_nm(file: ParameterFile) -> dict[str, Model]:
    """Return the model as "model", or as "constrained" beside "free", with lengths in NM."""
    models = {"constrained": file.model, "free": file.free_model} if file.free_model else {"model": file.model}
    return {name: in_nm(model, file.unit) for name, model in models.items()}
