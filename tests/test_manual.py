"""The examples in the manual, and the notebooks, run as they are written."""

import re
import runpy
import shlex
from pathlib import Path

import nbformat
import numpy as np
import pytest
import xarray as xr
from nbclient import NotebookClient

import constrained_gp
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.sensors.generate import generate_logs
from constrained_gp.sensors.recording import load_recording
from constrained_gp.workflow.config import load_config

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "config/README.md", ROOT / "data/README.md"]
EXAMPLES = [page for page in PAGES if not page.name.startswith("tutorial")]  # test_tutorials.py follows those


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in EXAMPLES if blocks(page, language)], ids=lambda p: p.stem)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pages_with("python")
def test_python_examples_run(page):
    Path("example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    assert {"ConstrainedGP", "FieldMap"} & set(runpy.run_path("example.py"))


COMMANDS = dict(
    found
    for page in EXAMPLES
    for block in blocks(page, "console")
    for found in re.findall(r"^\$ constrained-gp (?!run)(.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
)


@pytest.mark.parametrize("line", COMMANDS)
def test_commands_print_what_is_shown(line, cli, request):
    if "recording.yaml" in line:
        generate_logs(Path(), {"duration": 30, "magnetometer_rate": 5})
    if "flow.csv" in line:
        x, y = np.random.default_rng(0).uniform(0, 3, (2, 50))
        np.savetxt("flow.csv", np.transpose([x, y, np.sin(y), np.cos(x)]), delimiter=",", header="x,y,u,v", comments="")
    if "qualisys.mat" in line:
        Path("qualisys.mat").symlink_to(request.getfixturevalue("shared") / "data" / "phone_walk" / "qualisys.mat")
    result, shown = cli(*shlex.split(line)), COMMANDS[line]
    assert result.exit_code == (2 if shown.startswith("Error") else 0), result.output
    assert shown in result.output


@pages_with("yaml")
def test_yaml_examples_are_valid(page):
    path = Path("example.yaml")
    for block in blocks(page, "yaml"):
        if block.startswith("columns:"):  # alternatives, one a line
            for line in block.splitlines():
                path.write_text(f"gyroscope: imu.csv\npose:\n  path: pose.csv\n  {line}\n", encoding="utf-8")
                assert load_recording(path).settings["pose"]["columns"]
            continue
        path.write_text(block, encoding="utf-8")
        content = read_yaml(path)
        if "pose" in content:
            assert load_recording(path).files
        elif "studies" in content:
            assert set(content["studies"]) <= set(load_config([path])["studies"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"]({page.name})" not in index] == ["README.md"]


def test_all_that_is_public_is_documented():
    api, config = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "config.md"))
    model = constrained_gp.ConstrainedGP("[[d1, d2]]", fixed={"length_scale": 1}).fit(np.eye(2), np.eye(2))
    for name in [*constrained_gp.__all__, *dir(model), *dir(constrained_gp.FieldMap)]:
        assert name.startswith("_") or re.search(rf"[`.]{name}\b", api), name
    schema = read_yaml(ROOT / "workflow" / "schemas" / "config.schema.yaml")
    for level in (schema, schema["$defs"]["study"], schema["$defs"]["model"]):
        assert [key for key in level["properties"] if f"`{key}`" not in config] == []


@pytest.mark.parametrize("name", ["flow", "currents", "room", "wall", "heat", "globe"])
def test_the_gallery_gives_the_scores_that_it_shows(name, capsys, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "gallery")
    runpy.run_path(str(ROOT / "gallery" / f"{name}.py"))
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8").partition(f"[{name}.py]")[2]
    shown = re.search(r"falls from\s+(\S+)\s+to\s+(\S+)", page).groups()
    found = re.findall(r"RMSE (\S+)", capsys.readouterr().out)
    assert list(map(float, found)) == pytest.approx(list(map(float, shown)), rel=0.1)
    assert Path(f"gallery_{name}.png").stat().st_size


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.long
def test_ten_lines_map_a_piv_file_as_the_command_does(shared, cli, monkeypatch):
    script, path = ROOT / "gallery" / "piv.py", shared / "fields" / "davis.txt"
    assert len([line for line in script.read_text(encoding="utf-8").splitlines()[1:] if line]) <= 10
    monkeypatch.setattr("sys.argv", ["piv.py", str(path)])
    runpy.run_path(str(script))
    assert cli("map", path, "--constraint", "divergence-free", "--approach", "best", "-o", "map.nc").exit_code == 0
    xr.testing.assert_allclose(xr.load_dataset("piv_map.nc"), xr.load_dataset("map.nc"))
    assert Path("gallery_piv.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.long
def test_notebooks_run_and_draw(path):
    notebook = NotebookClient(nbformat.read(path, as_version=4), timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("Error" in output.get("text", "") for output in outputs)
