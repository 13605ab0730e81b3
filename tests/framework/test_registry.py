import os
import subprocess
import sys

PLUGINS = {
    "good": "import netcp_framework as f\n@f.hookimpl\ndef netcp_detectors():\n    return {'mine': f.Recipe('stergm')}",
    "broken": "import no_such_module",
    "raising": "import netcp_framework as f\n@f.hookimpl\ndef netcp_models():\n    raise RuntimeError('no')",
    "clashing": "import netcp_framework as f\n@f.hookimpl\ndef netcp_models(): return {'stergm': f.fit, 'junk': 3}",
    "slow": "import time; time.sleep(2.1)",
}


def test_bad_plugins_are_named_and_the_rest_go_on(tmp_path):
    for name, code in PLUGINS.items():
        (tmp_path / f"plugin_{name}.py").write_text(code)
        (info := tmp_path / f"a_{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: a-{name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[netcp]\n{name} = plugin_{name}\n")
    command = [sys.executable, "-c", "from netcp_framework.cli import main; main()", "plugins"]
    run = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert run.returncode == 0 and "mine  [a-good]" in run.stdout and "options: terms=None" in run.stdout
    assert "stergm@a-clashing" in run.stdout and "model stergm@netcp-framework" in run.stdout
    assert [f"a-{name} " in run.stderr for name in PLUGINS] == [
        False,
        True,
        True,
        True,
        True,
    ] and "junk" in run.stderr
