"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.analysis.simulation.writers import write_bruker
from qlims.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def command_lines(page):
    for block in blocks(page, "(?:sh|console|bash)"):
        for line in block.replace("\\\n", " ").splitlines():
            if found := re.match(r"(?:\$ )?(?:\w+=\S+ )*(?:qlims|python run\.py) (\w.*)", line):
                yield shlex.split(found[1], comments=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the data sets that the examples name."""
    monkeypatch.chdir(tmp_path)
    signals = [Signal(6.3, 2), Signal(1.48, 3, (7.2,))]
    for name in ("gaba/4", "my-experiment"):
        write_bruker(simulate(signals, Experiment(points=16384, snr=2000)), tmp_path / name)


# The API's script needs a server, and has its own test.
@pytest.mark.parametrize(
    "page",
    [one for one in PAGES if blocks(one, "python") and one.stem != "api"],
    ids=lambda p: p.stem,
)
def test_the_python_examples_run(page, folder):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)
    assert len(names) > 1


def test_the_tutorials_commands_run(folder):
    lines = [line for line in command_lines(ROOT / "docs/tutorial.md") if "my-experiment/" in line]
    assert [CliRunner().invoke(main, line).exit_code for line in lines] == [0, 0]
    assert Path("spectrum.pdf").read_bytes().startswith(b"%PDF")


def test_every_command_and_option_in_an_example_exists():
    unknown = []
    for page in PAGES:
        for words in command_lines(page):
            if words[0] == "test":
                continue
            command, rest = main, list(words)
            while isinstance(command, click.Group):
                command = command.get_command(click.Context(command), rest.pop(0))
            options = {name for one in getattr(command, "params", ()) for name in one.opts}
            used = {word.partition("=")[0] for word in rest if word.startswith("--")}
            if command is None or used - options:
                unknown.append(f"{page.name}: {' '.join(words)}")
    assert unknown == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    broken = []
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                broken.append(f"{page.name}: {target}")
    assert broken == []
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"docs/{page.name}" not in readme] == []
