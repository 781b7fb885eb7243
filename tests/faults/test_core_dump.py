"""A crash must not put live seeds on a disk, even where core dumps are piped to a program."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from program import BINARY, ENVIRONMENT


def test_the_service_is_undumpable():
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, "nobody")
        binary = shutil.copy(BINARY, folder)
        command = [binary, "serve", "--listen=127.0.0.1:0"]
        with subprocess.Popen(command, user="nobody", cwd=folder, env=ENVIRONMENT, stderr=subprocess.PIPE) as service:
            try:
                assert any(b"listening" in line for line in service.stderr)
                # The kernel gives an undumpable process's files in /proc to root, whoever runs it.
                assert Path(f"/proc/{service.pid}/environ").owner() == "root"
                assert Path(folder, "data/keyring").owner() == "nobody"
            finally:
                service.kill()
