"""Print every derivation, and exit with status 1 if any of its checks fails."""

import argparse
import io
import sys
from collections.abc import Sequence

from . import MODULES, render


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m derivations", description=__doc__)
    styles = parser.add_mutually_exclusive_group()
    styles.add_argument("--latex", action="store_true", help="print a LaTeX document")
    styles.add_argument("--markdown", action="store_true", help="print docs/derivations.md")
    options = parser.parse_args(arguments)
    style = render.LATEX if options.latex else render.MARKDOWN if options.markdown else render.TEXT
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected stream may default to ASCII

    checked, failures = 0, []
    print(style.opening, end="")
    for module in MODULES:
        title = str(module.__doc__).splitlines()[0].rstrip(".")
        print(style.heading(title))
        for step in module.steps():
            holds = step.claim is None or step.claim.holds()
            checked += step.claim is not None
            if not holds:
                failures.append(f"FAILED in {module.__name__}: {step.text}\n  {step.claim}")
            print(style.step(step, holds))
    print(style.closing, end="")
    summary = f"{checked - len(failures)} of {checked} checks hold."
    print(*failures, summary, sep="\n", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
