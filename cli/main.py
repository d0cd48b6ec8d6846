"""The `printgauge` command. Commands import what is heavy only when they run."""

import typer

app = typer.Typer(
    help="Measure print quality to ISO/IEC 24790.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    app()
