"""The command that the wheel installs."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import posix_only

import lqrbench

COMMANDS = [[str(Path(sys.executable).parent / "lqrbench")], [sys.executable, "-m", "lqrbench"]]
EXPERIMENT = "horizon = {}\nseeds = {}\nplant = {{ name = 'two-state' }}\nlearner = {{ kind = 'known-b' }}"


@pytest.mark.parametrize("command", COMMANDS, ids=["script", "module"])
def test_it_answers_as_the_binary_does(command, cli, tmp_path):
    (tmp_path / "é.toml").write_text(EXPERIMENT.format(1000, 128))
    run = ["run", tmp_path / "é.toml", "--out", tmp_path / "out"]
    for arguments, status in [(["--version"], 0), (["--wrong"], 2), (["check", "missing.toml"], 2), (run, 0)]:
        ours, theirs = subprocess.run([*command, *arguments], capture_output=True, text=True), cli(*arguments)
        assert (ours.returncode, ours.stdout) == (status, theirs.stdout) and theirs.returncode == status
        assert status == 0 or ours.stderr == theirs.stderr.replace("lqrbench.exe", "lqrbench")
    assert cli("--version").stdout.split() == ["lqrbench", lqrbench.__version__]


@posix_only
def test_ctrl_c_stops_it(tmp_path):
    (tmp_path / "a.toml").write_text(EXPERIMENT.format(1e7, 1e6))
    process = subprocess.Popen(
        [*COMMANDS[0], "run", "a.toml", "--out", "out"],
        cwd=tmp_path,
        # A shell makes its background jobs ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not (tmp_path / "out/manifest.json").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == -signal.SIGINT
    finally:
        process.kill()
