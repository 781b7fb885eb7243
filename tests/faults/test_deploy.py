"""The files that an operator installs beside the binary."""

import shutil

from program import BINARY, REPOSITORY, run


def test_the_systemd_unit_is_valid_and_confined(tmp_path):
    unit = tmp_path / "croupier.service"
    unit.write_text((REPOSITORY / "deploy" / unit.name).read_text().replace("/usr/local/bin/croupier", BINARY))
    # An unknown setting is only a remark on standard error.
    assert run("sh", "-c", f"systemd-analyze verify --man=no {unit} 2>&1") == ""
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_a_checkout_with_autocrlf_has_the_same_bytes(tmp_path):
    source, clone = tmp_path / "source", tmp_path / "clone"
    names = [name for name in run("git", "ls-files", "-z", cwd=REPOSITORY).split("\0") if (REPOSITORY / name).is_file()]
    for name in names:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, source / name)
    run("git", "init", "--quiet", source)
    run("git", "add", "--force", ".", cwd=source)
    run("git", "-c", "core.autocrlf=true", "checkout-index", "--all", f"--prefix={clone}/", cwd=source)
    assert [name for name in names if (clone / name).read_bytes() != (source / name).read_bytes()] == []
