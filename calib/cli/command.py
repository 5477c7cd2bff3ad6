"""What holds for every command, whatever its options."""

from typing import Any

from typer.core import TyperCommand, TyperOption

from calib.cli.faults import fail
from calib.core.plain_text import quoted


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse two values for an option that takes one. Typer would use the last, and say nothing."""
        rest = super().parse_args(ctx, list(args))
        for option, values in self._every_value(ctx, args).items():
            first, *others = dict.fromkeys(values)
            if others and option.is_flag:
                fail(f"{option.opts[0]} and {option.secondary_opts[0]} contradict each other. Give one.", status=2)
            if others:
                name = "/".join(option.opts)
                fail(f"{name} takes one value, but is given {quoted(first)} and {quoted(others[0])}. Give one.", 2)
        return rest

    def _every_value(self, ctx: Any, args: list[str]) -> dict[TyperOption, list[Any]]:
        """Parse again, as if each option that takes one value were repeatable."""
        single = [one for one in self.params if isinstance(one, TyperOption) and not one.multiple]
        for option in single:
            option.multiple = True
        parser = self.make_parser(ctx)
        for option in single:
            option.multiple = False
        given = parser.parse_args(list(args))[0]
        return {option: given[option.name] for option in single if option.name in given}

    def invoke(self, ctx: Any) -> Any:
        """The command's files take their places together, as it prints its result."""
        from calib.core.files.writing import held_back

        with held_back():
            return super().invoke(ctx)
