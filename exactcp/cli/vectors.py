"""`exactcp vectors`"""

import click

from exactcp.cli import options
from exactcp.cli.display import emit


@click.command("vectors")
@click.argument("models", nargs=-1, metavar="[MODEL]...")
@click.option("--output", "-o", default="vectors", metavar="FOLDER", help="Write into this folder. [vectors]")
@click.option("--model", metavar="MODEL", help="Write the cases of detect under this model too.")
@click.option("--cases", type=int, metavar="N", help="Random cases per task, beside the edges. [100]")
@options.seed
def command(models: tuple[str, ...], output: str, model: str | None, cases: int | None, seed: int) -> None:
    """Write golden test files, as JSON and CSV.

    They include T*'s exact E[U_t] on each MODEL, by default the paper's three examples.
    """
    from exactcp.conformance.vectors import write_vectors
    from exactcp.model.store import load_model

    detect = None if model is None else load_model(model)
    written = write_vectors(output, models, random_cases=cases, seed=seed, detect=detect)
    emit("\n".join(map(str, written)), for_reading=True)
