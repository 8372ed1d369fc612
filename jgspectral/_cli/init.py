"""Print an annotated scenario to edit."""

import argparse

from .._io.built_in import BUILT_IN, built_in_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", default="ocean", help=f"{', '.join(BUILT_IN)} (default ocean)"
    )


def execute(arguments: argparse.Namespace) -> None:
    print(built_in_text(arguments.name), end="")
