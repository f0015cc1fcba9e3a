"""`exactcp vectors`"""

import click

from exactcp.cli import options
from exactcp.cli.display import emit


@click.command("vectors")
@click.argument("models", nargs=-1, metavar="[MODEL]...")
@click.option("--output", "-o", default="vectors", metavar="FOLDER", help="Write into this folder. [vectors]")
@click.option("--cases", type=int, default=100, metavar="N", help="Random cases per task, beside the edges. [100]")
@options.seed
def command(models: tuple[str, ...], output: str, cases: int, seed: int) -> None:
    """Write golden test files, as JSON and CSV.

    They include T*'s exact E[U_t] on each MODEL, by default the paper's three examples.
    """
    from exactcp.conformance.vectors import write_vectors

    emit("\n".join(map(str, write_vectors(output, models, random_cases=cases, seed=seed))), for_reading=True)
