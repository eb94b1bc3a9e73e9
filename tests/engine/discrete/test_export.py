import highspy
import pytest

from synth.cli import invoke
from tests.support import CONFIGS


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_model_has_the_same_optimum(tmp_path, suffix):
    out = str(tmp_path / f"model.{suffix}")
    assert invoke(["export-model", str(CONFIGS / "processes.toml"), "--out", out]) == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(out)
    solver.run()
    assert 12.9617 * 0.999 < solver.getObjectiveValue() < 12.9618


def test_export_overwrites_no_other_kind_of_file(tmp_path):
    out = tmp_path / "problem.toml"
    out.write_text("kept")
    assert invoke(["export-model", str(CONFIGS / "processes.toml"), "--out", str(out)]) == 2
    assert out.read_text() == "kept"
