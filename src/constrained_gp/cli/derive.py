"""`constrained-gp derive`: the operator G for a law F."""

import json

import click


@click.command("derive", short_help="Find G such that f = G g obeys F f = 0.")
@click.argument("law", metavar="F")
@click.option(
    "--method",
    type=click.Choice(["syzygy", "ansatz"]),
    default="syzygy",
    show_default=True,
    help="syzygy finds every column of G. ansatz, the paper's Algorithm 1, finds those of lowest order.",
)
@click.option("--dims", type=int, metavar="D", help="The number of inputs, for a law that has a name.")
@click.option("--explain", is_flag=True, help="Show the steps.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(law: str, method: str, dims: int | None, explain: bool, as_json: bool) -> None:
    """Find G such that f = G g obeys F f = 0, and say whether G reaches every solution.

    F is a matrix of polynomials in the derivatives d1, d2, ..., such as "[[d1, d2]]", or one of
    divergence-free, curl-free, stress-equilibrium (3D unless --dims is given) and maxwell.
    """
    from constrained_gp.operators.derive import derive
    from constrained_gp.operators.text import as_operator

    derivation = derive(as_operator(law, dims), method)
    if as_json:
        steps = {"explanation": derivation.explanation()} if explain else {}
        click.echo(json.dumps(derivation.to_json() | steps))
        return
    if explain:
        click.echo(derivation.explanation() + "\n")
    click.echo(derivation.summary())
