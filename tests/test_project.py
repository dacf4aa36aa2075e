"""The files that describe the project agree with each other and with the source."""

import graphlib
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from constrained_gp import __version__
from constrained_gp.internals import TESTED

BASE = {"_version", "arrays", "errors", "internals", "parallel"}
MAY_IMPORT = {
    "operators": set(),
    "files": set(),
    "gp": {"operators", "files"},
    "readers": {"operators", "files"},
    "sensors": {"files", "readers"},
    "maps": {"operators", "files", "gp", "readers", "sensors"},
    "study": {"operators", "files", "gp", "readers", "sensors", "maps"},
    "figures": {"files"},
    "workflow": {"operators", "files", "gp", "readers", "sensors", "maps", "study", "figures"},
    "cli": {"operators", "files", "gp", "readers", "sensors", "maps", "study", "figures", "workflow"},
    "__init__": {"gp", "sensors", "maps"},
    "__main__": {"cli"},
    **{name: set() for name in BASE},
}


@pytest.fixture
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text())["project"]


def specifiers(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


def pins(root, group):
    lines = (root / "requirements" / f"{group}.txt").read_text().replace("\\\n", "").splitlines()
    assert all("--hash=sha256:" in line for line in lines)
    found = specifiers(line.partition("--hash")[0] for line in lines)
    return {name: str(specifier).removeprefix("==") for name, specifier in found.items()}


def test_environment_yml_is_in_step_with_pyproject(root, project):
    conda = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    *from_conda, from_pip = conda
    assert specifiers([*from_conda, *from_pip["pip"]]) == specifiers(
        [f"python{project['requires-python']},<3.14", "pip", *project["dependencies"]]
    )


@pytest.mark.parametrize("group", ["run", "test", "checks", "lowest"])
def test_the_pins_satisfy_pyproject(root, project, group):
    wanted = specifiers(project["dependencies"] + project["optional-dependencies"].get(group, []))
    pinned = pins(root, group)
    assert [name for name in wanted if name not in pinned or pinned[name] not in wanted[name]] == []


@pytest.mark.parametrize("name", TESTED)
def test_a_package_whose_internals_are_used_is_bound_to_what_is_tested(root, project, name):
    assert TESTED[name] == pins(root, "run")[name]
    pinned, lowest = Version(TESTED[name]), Version(pins(root, "lowest")[name])
    bounds = {each.operator: Version(each.version) for each in specifiers(project["dependencies"])[name]}
    assert bounds == {">=": lowest, "<": Version(f"{pinned.major}.{pinned.minor + 1}")}
    assert lowest.release[:2] == pinned.release[:2]


def test_the_lowest_snakemake_is_tested_and_named_in_the_snakefile(root, project):
    lowest = pins(root, "lowest")["snakemake"].removesuffix(".0")
    assert specifiers(project["dependencies"])["snakemake"] == f">={lowest},<10"
    assert f'min_version("{lowest}")' in (root / "workflow" / "Snakefile").read_text()


def test_the_tests_run_on_the_versions_that_users_get(root):
    assert pins(root, "run").items() <= pins(root, "test").items()


def test_imports_run_one_way(package_imports):
    def allowed(module, imported):
        layer = module.split(".")[0]
        return imported.split(".")[0] in {layer, *MAY_IMPORT[layer], *BASE}

    pairs = [(module, other) for module, others in package_imports.items() for other in others]
    assert ("gp.model", "errors") in pairs
    assert [pair for pair in pairs if not allowed(*pair)] == []
    graphlib.TopologicalSorter(package_imports).prepare()  # raises on a cycle


INNER_LAYERS = {
    "gp": ["prior", "data", "search", "solvers", "fit", "not_fitted", "model", "trial", "staged"],
    "maps": ["takes", "options", "choosing", "output", "mapping", "field_map"],
}


@pytest.mark.parametrize("package", INNER_LAYERS)
def test_imports_run_one_way_within(package, package_imports):
    def rank(module):
        return INNER_LAYERS[package].index(module.split(".")[1])

    inside = {m: others for m, others in package_imports.items() if m.startswith(f"{package}.") and others}
    pairs = [(m, other) for m, others in inside.items() for other in others if other.startswith(f"{package}.")]
    assert len(pairs) > 20 and [(m, other) for m, other in pairs if rank(other) > rank(m)] == []


def test_the_citation_is_of_this_version(root, project):
    citation = yaml.safe_load((root / "CITATION.cff").read_text())
    assert (citation["title"], citation["version"]) == (project["name"], __version__)
