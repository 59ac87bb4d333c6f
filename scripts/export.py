"""`releaseopt export`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from releaseopt.data.files import check_output
from releaseopt.scripts.options import CaseArgument, Changes, case_files, chosen_case
from releaseopt.scripts.printing import note


def command(
    *,
    source: CaseArgument = None,
    out: Annotated[Path, Option(metavar="FILE", help=".nl for AMPL solvers, .gms for GAMS, .bar for BARON.")],
    changes: Changes = None,
) -> None:
    """Write the model for another system."""
    from releaseopt.solvers.export import FORMATS, export_model

    check_output(out, FORMATS, case_files(source))
    export_model(chosen_case(source, changes), out)
    note(f"Written to {out}.")
