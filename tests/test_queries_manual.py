"""The commands in the pages on queries and exports run as they are written."""

import re
import runpy
import shlex
from pathlib import Path


def test_the_commands_run_on_the_files_of_the_first_example(root, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    queries, export = ((root / "docs" / name).read_text(encoding="utf-8") for name in ("queries.md", "export.md"))
    Path("example.py").write_text(re.search(r"```python\n(.*?)```", queries, re.DOTALL)[1], encoding="utf-8")
    runpy.run_path("example.py")["flow"].save("map.nc")
    lines = re.findall(r"^constrained-gp (.*)", queries + export, re.MULTILINE)
    assert len(lines) > 8
    for line in lines:
        result = cli(*shlex.split(line, comments=True))
        assert result.exit_code == (2 if ".pvd" in line else 0), result.output  # this flow has no time
