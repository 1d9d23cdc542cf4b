"""The code in the README and the manual runs, and so do the examples."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def run(name):
    return runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_code_in_the_manual_runs_as_a_script(page):
    Path("script.py").write_text("\n".join(BLOCK.findall(page.read_text("utf-8"))), "utf-8")
    done = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr


def anchors(page):
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_refinement_example_says_what_it_shows():
    scope = run("plot_refine.py")
    for name, y in scope["data"].items():
        errors = {label: abs(fine - y) for label, fine in scope["results"][name].items()}
        if name == "jump function":
            ours, *peers = (
                errors[k][scope["away"]].max() for k in ("ENO-4", "CubicSpline", "PCHIP")
            )
            assert ours < min(peers) / 10
        else:
            learned, eno, *peers = (error.mean() for error in errors.values())
            assert max(learned, min(peers)) < eno
            ties = learned == pytest.approx(min(peers), rel=0.005)
            assert ties if name == "elevation" else learned < min(peers)
    assert Path("refine.png").exists()


def test_gradients_flow_and_onnx_picks_the_same_shifts():
    scope = run("plot_export.py")
    expected = np.zeros((3, 10))
    expected[0, 2:4], expected[1, 6:8], expected[2, 4:6] = (-1.5, 2.5), (2.5, -1.5), 0.5
    assert_allclose(scope["gradients"], expected, atol=1e-9)
    assert scope["same"].all()


def test_the_search_finds_a_good_network():
    assert run("plot_grid_search.py")["search"].best_score_ > 0.97


def test_the_pipeline_keeps_its_accuracy():
    assert run("plot_pipeline.py")["accuracies"][0] > 0.9


@pytest.mark.parametrize(
    ("name", "n_figures"),
    [
        ("plot_boiling_curve.py", 1),
        ("plot_compression.py", 1),
        ("plot_labelled.py", 1),
        ("plot_remap.py", 1),
        ("plot_jump_and_kink.py", 1),
        ("plot_overshoot.py", 1),
        ("reproduce_paper.py", 8),
    ],
)
def test_other_examples_save_their_figures(name, n_figures):
    run(name)
    assert len(list(Path().glob("*.png"))) == n_figures
