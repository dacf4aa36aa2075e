import pytest

from constrained_gp.workflow.launch import command_line


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("", "--cores=all"),
        ("-n paper", "--cores=all -n paper"),
        ("paper -c1", "paper -c1"),
        ("--cores 1", "--cores 1"),
        ("--profile slurm", "--profile slurm"),
    ],
)
def test_it_uses_all_cores_unless_told_otherwise(monkeypatch, typed, passed):
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    assert command_line(typed.split())[1:] == passed.split()
