import json
import os
import subprocess
import sys

from synth.cli import invoke
from tests.support import CONFIGS

COMPANY = '''
from synth import hookimpl

def turning(width, *, rate, passes=2):
    """Lathe time."""
    return rate * passes / width

@hookimpl
def synth_cost_models():
    return {"turning": turning, "power": turning, "lost": "no_such_module:model"}
'''


def test_it_lists_origins_parameters_clashes_and_what_cannot_load(tmp_path, capsys):
    file = tmp_path / "company.py"
    file.write_text(COMPANY)
    assert invoke(["plugins", "--plugin", str(file), "--json"]) == 0
    listing = json.loads(capsys.readouterr().out)
    models = listing["cost_models"]
    assert models["turning"] == {"plugin": str(file), "parameters": ["rate", "passes=2"], "summary": "Lathe time."}
    assert models["power"]["plugin"] == "costs"
    assert listing["plugins"]["costs"].startswith("tolsynth ")
    clash, lost = listing["faults"]
    assert "'power'" in clash
    assert "no_such_module" in lost
    assert invoke(["plugins", "--kind", "strategies"]) == 0
    assert "factor=1.5" in capsys.readouterr().out


def test_a_broken_installed_plugin_is_named_and_the_rest_still_work(tmp_path):
    (tmp_path / "rusty.py").write_text("raise RuntimeError('no licence')")
    metadata = tmp_path / "rusty-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: rusty\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[synth]\nrusty = rusty\n")
    line = [
        sys.executable,
        "-c",
        "from synth.cli import main; main()",
        "analyze",
        CONFIGS / "four_parts.toml",
        "--json",
    ]
    done = subprocess.run(
        line, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, check=True
    )
    (warning,) = json.loads(done.stdout)["warnings"]
    assert "'rusty'" in warning
    assert "no licence" in warning
