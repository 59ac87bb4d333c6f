"""The model as a file for AMPL, GAMS or BARON."""

from pathlib import Path

from releaseopt.cases.case import Case
from releaseopt.data.errors import InputError
from releaseopt.data.files import whole_file
from releaseopt.solvers.backends.without_tanh import replace_tanh
from releaseopt.solvers.modelling import started_model

FORMATS = {".nl": "nl", ".gms": "gams", ".bar": "bar"}


def export_model(case: Case, path: Path) -> None:
    """Write the model in its own units, with its starting values."""
    form = FORMATS[path.suffix.lower()]
    model = started_model(case, plain=form == "bar")
    if form != "gams":
        replace_tanh(model)
    # An .nl file keeps the factors as a suffix for the solver; the other formats have no place for them.
    options = {"scale_model": False} if form == "nl" else {}
    if form != "nl":
        model.del_component(model.scaling_factor)
    with whole_file(path) as draft:
        try:
            model.write(str(draft), format=form, io_options={"symbolic_solver_labels": True} | options)
        except (RuntimeError, ValueError) as error:
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"{path.name} cannot hold this model: {cause} Restate it, or export to .nl.") from None
        for names in draft.parent.glob("*"):
            if names.suffix in (".row", ".col"):
                names.replace(path.with_suffix(names.suffix))
