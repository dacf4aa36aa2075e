import json

import pytest


def test_text(cli):
    result = cli("derive", "[[d1, d2]]")
    assert result.exit_code == 0
    assert "G = [[-d2],\n     [ d1]]\n\nG is complete" in result.stdout


def test_json(cli):
    assert json.loads(cli("derive", "divergence-free", "--dims", 2, "--json").stdout) == {
        "F": [["d1", "d2"]],
        "G": [["-d2"], ["d1"]],
        "complete": True,
        "dims": 2,
        "extra_equations": [],
        "method": "syzygy",
    }


@pytest.mark.parametrize("method", ["syzygy", "ansatz"])
def test_no_potential_is_an_answer(cli, method):
    result = cli("derive", "[[d1]]", "--method", method, "--explain")
    assert result.exit_code == 0
    assert "no potential" in result.stdout
    assert "1 solution along x1" in result.stdout
    answer = json.loads(cli("derive", "[[d1]]", "--method", method, "--json").stdout)
    assert (answer["G"], answer["complete"]) == ([], False)


def test_an_incomplete_answer_names_the_extra_equation(cli):
    assert "also imposes d1 f1 + d2 f2 = 0" in cli("derive", "[[d1^2, d1*d2]]", "--explain").stdout


def test_explain_keeps_json_valid(cli):
    arguments = ("derive", "[[d1, d2]]", "--method", "ansatz", "--explain")
    explanation = json.loads(cli(*arguments, "--json").stdout)["explanation"]
    assert "A = [[1, 0, 0, 0]," in explanation
    assert cli(*arguments).stdout.startswith(explanation)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["[[d1, d2"], "  [[d1, d2\n          ^"),
        (["curlfre"], "Did you mean 'curl-free'?"),
        (["[[d3]]", "--dims", 2], "inputs end at x2"),
        (["[[d1^20, d2]]"], "the limit is 8"),
    ],
)
def test_mistakes(cli, arguments, message):
    result = cli("derive", *arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
