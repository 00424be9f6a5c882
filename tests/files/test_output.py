import json

import pandas as pd
import pytest

import brt
from brt.files.output import MANIFEST, staged_folder
from brt.files.spreadsheet import csv_text


def publish(folder, **files):
    with staged_folder(folder) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def content(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != MANIFEST}


def test_a_rerun_replaces_its_own_files_and_keeps_others(tmp_path):
    publish(tmp_path, a="1", b="1")
    (tmp_path / "mine").write_text("keep")
    publish(tmp_path, a="2")
    assert content(tmp_path) == {"a": "2", "mine": "keep"}
    with pytest.raises(brt.InputError, match="brt did not write it"):
        publish(tmp_path, a="3", mine="lost")
    assert content(tmp_path) == {"a": "2", "mine": "keep"}


def test_a_failure_leaves_the_previous_output(tmp_path):
    publish(tmp_path, a="1")
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path) as stage:
        (stage / "a").write_text("half")
        raise KeyboardInterrupt
    assert content(tmp_path) == {"a": "1"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "mine").write_text("keep")
    publish(tmp_path / "out", a="1")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["a", "../mine"]))
    publish(tmp_path / "out", a="2")
    assert (tmp_path / "mine").exists()


def test_text_is_no_formula_and_numbers_keep_their_sign_and_digits():
    text = csv_text(pd.DataFrame({"name": ["=1+1", "@x", "007"], "value": [-1.0, 1 / 3, 0]}))
    assert text.splitlines()[1:] == ["'=1+1,-1.0", f"'@x,{1 / 3}", "007,0.0"]
