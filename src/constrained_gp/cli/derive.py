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

    F is a matrix of polynomials in the derivatives d1, d2, ..., such as "[[d1, d2]]" or "[[d2 - a*d1^2]]", or a
    name such as divergence-free, curl-free, stress-equilibrium, heat, wave or laplace. Where G misses solutions,
    they are described. A coefficient may be a formula in the coordinates, as in "[[x1*d1 + 1, x1*d2]]".
    """
    from constrained_gp.operators.report import Report

    report = Report.of(law, dims, method)
    if as_json:
        steps = {"explanation": report.explanation()} if explain else {}
        click.echo(json.dumps(report.to_json() | steps))
        return
    if explain:
        click.echo(report.explanation() + "\n")
    click.echo(report.summary())
