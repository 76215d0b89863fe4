import os
import stat
import subprocess
import sys

import pytest

from dcast.core.files import whole_file, write_whole

pytestmark = pytest.mark.quick


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("before", [0o600, 0o640, 0o666, 0o444])
def test_a_replaced_file_keeps_its_permissions_and_is_private_meanwhile(before, tmp_path):
    (path := tmp_path / "model.json").write_text("old")
    os.utime(path, (0, 0))
    path.chmod(before)
    with whole_file(path) as file:
        (partial,) = set(tmp_path.iterdir()) - {path}
        assert mode(partial) == 0o600
        file.write(b"new")
    assert (path.read_text(), mode(path)) == ("new", before)
    assert path.stat().st_mtime > 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_replaced_file_keeps_its_owner_and_group(tmp_path):
    (path := tmp_path / "model.json").touch()
    os.chown(path, 1234, 5678)
    write_whole(path, b"new")
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_new_file_has_the_permissions_of_any_other(tmp_path):
    (tmp_path / "plain").write_bytes(b"")
    write_whole(tmp_path / "whole", b"")
    assert mode(tmp_path / "whole") == mode(tmp_path / "plain")


def test_the_next_write_removes_what_a_killed_one_left_and_nothing_else(tmp_path):
    code = """if True:
        import os, pathlib
        from dcast.core.files import whole_file
        with whole_file(pathlib.Path("killed")):
            os.kill(os.getpid(), 9)
    """
    (tmp_path / ".mine.partial").touch()
    with whole_file(tmp_path / "slow") as file:
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False)
        assert len(list(tmp_path.iterdir())) == 3
        write_whole(tmp_path / "next", b"")
        file.write(b"whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".mine.partial", "next", "slow"]
    assert (tmp_path / "slow").read_text() == "whole"
