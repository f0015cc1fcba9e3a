"""`exactcp solve`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from exactcp.base.errors import InputError
from exactcp.base.files import check_output
from exactcp.cli import options
from exactcp.cli.display import note, show
from exactcp.exact import limits


def command(
    model: options.ModelName,
    horizon: options.Horizon = None,
    alpha: options.Alpha = None,
    objective: options.ObjectiveName = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write a certificate. A name in .gz is compressed.")
    ] = None,
    enumerator: Annotated[
        bool, Option("--enumerator", help="Use the slow reference, which builds the full tree.")
    ] = False,
    as_json: options.Json = False,
    style: options.Format = options.Style.TEXT,
    full: options.Full = False,
    max_states: options.MaxStates = limits.MAX_STATES,
    max_memory: options.MaxMemory = str(limits.MAX_MEMORY),
    max_terms: Annotated[
        int, Option(rich_help_panel="Limits", help="The most terms that the enumerator computes.")
    ] = limits.MAX_TERMS,
    max_work: options.MaxWork = limits.MAX_WORK,
) -> None:
    """Find the best value at every time, T*'s value, and whether one procedure is best throughout."""
    if enumerator:
        from exactcp.exact.enumerator import enumerate_tree

        if certificate:
            raise InputError("cannot be combined with --certificate. Leave one out.", "--enumerator")
        tree = enumerate_tree(model, objective=objective, alpha=alpha, horizon=horizon, max_terms=max_terms)
        show(tree.result(), as_json, style, full=full)
        return

    from exactcp.exact.solution import solve

    if certificate:
        check_output(certificate, model)
    solution = solve(
        model, objective=objective, alpha=alpha, horizon=horizon, max_states=max_states, max_memory=max_memory
    )
    if certificate:
        from exactcp.certificate.writer import write_certificate

        write_certificate(solution, certificate, max_work=max_work)
        note(f"Wrote {certificate}")
    show(solution, as_json, style, full=full)
