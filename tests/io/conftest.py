from pathlib import Path

import pytest

from msr_symbolic.cli import main


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def command(capsys, monkeypatch, examples):
    """Run ``msr`` among the examples; return its output, or with ``fails`` its one message."""
    monkeypatch.chdir(examples)

    def command(*arguments, fails=False):
        status = main([str(each) for each in arguments])
        output, errors = capsys.readouterr()
        assert status == (2 if fails else 0), errors
        if fails:
            assert not output and errors.startswith("msr: error: ") and errors.count("\n") == 1
        return errors if fails else output

    return command
