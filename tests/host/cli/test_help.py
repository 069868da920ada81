import re
import shlex
import subprocess
import sys

import pytest
import typer.main

from fidox.cli.app import build_app
from fidox.cli.registry import Job

ROOT = typer.main.get_command(build_app())


def command_paths(group=ROOT, path=()):
    for name, command in getattr(group, "commands", {}).items():
        yield (*path, name)
        yield from command_paths(command, (*path, name))


def test_every_command_stands_once_under_a_job(fidox):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", fidox("--help").out, re.MULTILINE))
    assert list(sections) == ["Options", *(job.value for job in Job)]
    listed = [name for job in Job for name in re.findall(r"^  (\S+)  +\S", sections[job.value], re.MULTILINE)]
    assert sorted(listed) == sorted(ROOT.commands)
    assert listed[0] == "demo"


@pytest.mark.parametrize("path", list(command_paths()), ids=" ".join)
def test_each_help_has_an_example_that_parses(fidox, path):
    program, *words = shlex.split(re.search(r"Example:\n(.*)", fidox(*path, "--help").out)[1])
    assert (program, *words[: len(path)]) == ("fidox", *path)
    command = ROOT
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    assert command.make_context("fidox", words).args == []


def test_no_summary_of_a_subcommand_is_cut_off(fidox):
    for group in {path[0] for path in command_paths() if len(path) > 1}:
        assert "..." not in fidox(group, "--help").out.partition("Commands:")[2]


def test_the_help_loads_nothing_heavy():
    script = "import sys; from fidox.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "rdkit", "matplotlib", "pydantic"} & set(loaded)
