import json
import os
import subprocess

from brt.processes import child


def test_a_child_hands_on_an_empty_standard_input_and_not_its_parents_pipe(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import os\ndef show():\n    print(list(os.fstat(0)[:3]), flush=True)\n"
    )

    def show():
        """Stands for the function of this name in probe.py."""

    show.__module__ = "probe"
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    with child(show, env={"PYTHONPATH": path}, stdout=subprocess.PIPE) as process:
        found = json.loads(process.stdout.readline())
    with open(os.devnull) as nothing:  # noqa: PTH123
        assert found == list(os.fstat(nothing.fileno())[:3])
