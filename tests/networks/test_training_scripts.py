"""Each weights file says how it was made, and the script that it names still runs."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import skeno.networks
from skeno.networks._shipped import Provenance

EXAMPLES = Path(__file__).parents[2] / "examples"
WEIGHTS = Path(skeno.networks.__file__).parent / "weights"


def provenance(path):
    with np.load(path) as file:
        return Provenance(*(file[name].item() for name in Provenance._fields))


def shapes(path):
    with np.load(path) as file:
        return {name: file[name].shape for name in file}


def run(script, monkeypatch, *arguments):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")


@pytest.mark.parametrize("path", sorted(WEIGHTS.glob("*.npz")), ids=lambda path: path.stem)
def test_a_file_records_its_script_seed_and_data(path):
    script, seed, data = provenance(path)
    assert (EXAMPLES / script).is_file()
    assert isinstance(seed, int)
    assert data
    assert "cut to a share" not in data


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("train_*.py")))
def test_a_few_steps_of_a_script_give_files_like_the_shipped_ones(script, tmp_path, monkeypatch):
    run(script, monkeypatch, "--scale", 0.002, "--output", tmp_path)
    written = list(tmp_path.glob("*.npz"))
    assert written
    for path in written:
        assert shapes(path) == shapes(WEIGHTS / path.name)
        new, shipped = provenance(path), provenance(WEIGHTS / path.name)
        assert (new.script, new.seed) == (shipped.script, shipped.seed)
        assert new.training_data.startswith(shipped.training_data)


def test_a_trial_does_not_replace_the_shipped_weights(monkeypatch, capsys):
    monkeypatch.setattr(skeno.networks, "save_weights", None)  # so that a failure harms no file
    with pytest.raises(SystemExit):
        run("train_shipped_weights.py", monkeypatch, "--scale", 0.002)
    assert "--scale needs --output" in capsys.readouterr().err
