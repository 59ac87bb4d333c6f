"""`releaseopt export`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from releaseopt.data.files import check_output, write_text
from releaseopt.scripts.fault_options import FaultOptions
from releaseopt.scripts.options import CaseOptions
from releaseopt.scripts.printing import note


def command(
    *,
    given: CaseOptions,
    out: Annotated[Path, Option(metavar="FILE", help=".nl for AMPL, .gms for GAMS, .bar for BARON, .tex to read.")],
    data: FaultOptions,
) -> None:
    """Write the model for another system."""
    from releaseopt.solvers.export import FORMATS, export_model

    check_output(out, [*FORMATS, ".tex"], data.inputs(given))
    case, _ = data.case(given)
    if out.suffix.lower() == ".tex":
        from releaseopt.report.latex.equations.model_document import model_document

        write_text(out, model_document(case))
    else:
        export_model(case, out)
    note(f"Written to {out}.")
