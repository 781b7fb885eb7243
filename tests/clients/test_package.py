"""The package as a newcomer gets it: installed outside the checkout, and used from its README alone."""

import ast
import re
import shutil
import sys
from pathlib import Path

import pytest
from harness import ROOT, Service, python_blocks, run

PACKAGE = ROOT / "clients/python"
CARD = r"'[2-9TJQKA][cdhs]'"


@pytest.fixture
def open_service(tmp_path):
    """What a bare `croupier serve` gives."""
    service = Service(tmp_path, tokens=False)
    yield service
    service.kill()


def built_wheel(folder: Path) -> Path:
    # By way of the source distribution, which shows that it is whole too.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", PACKAGE)
    [wheel] = (folder / "dist").glob("*.whl")
    return wheel


def git_url(folder: Path) -> str:
    # A repository of the working files, so that what is tested is not an older commit.
    repository = folder / "repository"
    shutil.copytree(PACKAGE, repository / "clients/python", ignore=shutil.ignore_patterns("__pycache__"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Add the package"]):
        run("git", *command, cwd=repository)
    return f"git+{repository.as_uri()}#subdirectory=clients/python"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_readme_plays_and_verifies_a_hand(source, tmp_path, open_service):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", source(tmp_path), cwd=tmp_path)
    [installed] = tmp_path.glob("venv/lib/*/site-packages/croupier_client")
    assert (installed / "py.typed").exists()

    def output_of(code):
        return run(python, "-I", "-c", code.replace("http://127.0.0.1:8052", open_service.url), cwd=tmp_path)

    hand, async_draw = python_blocks(PACKAGE / "README.md")
    assert python_blocks(ROOT / "README.md") == [hand]
    assert len(ast.parse(hand).body) == len([line for line in hand.splitlines() if line]) == 10
    assert re.fullmatch(rf"\[{CARD}, {CARD}\] finished\n", output_of(hand))
    assert re.fullmatch(rf"\{{0: {CARD}, 1: {CARD}\}}\n", output_of(async_draw))


def test_the_readme_type_checks_and_a_misspelt_option_does_not(tmp_path):
    # mypy fails on an `ignore` that is not needed, so each of these lines must be an error.
    mistakes = 'croupier.draw("id", cuont=2)  # type: ignore[call-arg]\ndraw.cards + 1  # type: ignore[operator]\n'
    (tmp_path / "readme.py").write_text("".join(python_blocks(PACKAGE / "README.md")) + mistakes, encoding="utf-8")
    run(sys.executable, "-m", "mypy", "--strict", "readme.py", cwd=tmp_path)
