import re
from itertools import product

TARGETS = ["all", "paper", "verify", "vicon_lab_models", "phone_walk_models"]
TARGETS += ["robot_floor", "phone_campaign", "scoreboard", "phone_walk_calibrated", "archive"]
SPLITS = ["results/vicon_lab/splits.nc", "results/demo/splits.nc", "results/phone_walk_calibrated/splits.nc"]
AFTER_THE_CHECKPOINT = {("begin_map", "fit_tiles"), ("fit_tiles", "finish_map")}  # no plan knows of tiles before it


def test_the_drawing_in_the_docs_is_the_real_graph(project_at, root, tmp_path):
    dot = project_at(tmp_path).run(*TARGETS, *SPLITS, "--rulegraph", "dot", "--config", "seeds=1")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    real = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", dot)}
    lines = re.findall(r"(\w.*) --> (.+)", (root / "docs" / "architecture.md").read_text())
    drawn = {edge for starts, ends in lines for edge in product(starts.split(" & "), ends.split(" & "))}
    assert (
        drawn == {(start, end) for start, end in real if end == "verify" or end not in TARGETS} | AFTER_THE_CHECKPOINT
    )

    rules = "".join(path.read_text() for path in (root / "workflow" / "rules").glob("*.smk"))
    assert {name for edge in drawn for name in edge} == set(
        re.findall(r"(?m)^(?:rule|checkpoint|use rule \w+ as) (\w+)(?: with)?:", rules)
    )
