import errno
import gc
import hashlib
import os
import pickle

import pytest

from elsp_cli.jit import cache


def run(module):
    """The answer, and whether it took a compilation."""
    return module.caller(2), bool(module.caller.stats.cache_misses)


def with_checksum(payload):
    return hashlib.sha256(payload).digest() + payload


def test_a_second_run_loads_what_the_first_compiled(fresh_kernels):
    assert run(fresh_kernels()) == (30, True)
    assert run(fresh_kernels()) == (30, False)
    assert gc.isenabled()


def test_a_callee_is_compiled_only_into_its_caller_until_python_calls_it(
    fresh_kernels, cache_folder
):
    module = fresh_kernels()
    module.caller(2)
    assert [path.name.partition("-")[0] for path in cache_folder.iterdir()] == ["caller"]
    assert module.callee(2.5) == 3.5


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: bytes(len(whole)),
        lambda whole: whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:],
        lambda whole: b"not a kernel\n" * 9,
        lambda whole: with_checksum(pickle.dumps(("another", "format"))),
    ],
    ids=["empty", "torn", "zeros", "one bit", "foreign", "foreign with a checksum"],
)
def test_a_damaged_file_is_a_miss_and_is_replaced(fresh_kernels, cache_folder, damage):
    run(fresh_kernels())
    (path,) = cache_folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert run(fresh_kernels()) == (30, True)
    assert run(fresh_kernels()) == (30, False)


def test_a_failed_save_is_harmless_and_explained(fresh_kernels, cache_folder, monkeypatch, caplog):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    cache._warn_once.cache_clear()
    monkeypatch.setattr(type(cache_folder), "replace", full_disk)
    assert run(fresh_kernels()) == (30, True)
    assert run(fresh_kernels()) == (30, True)
    assert list(cache_folder.iterdir()) == []
    assert caplog.text.count(f"{cache_folder} ({os.strerror(errno.ENOSPC)})") == 1


def test_an_unwritable_choice_of_folder_falls_to_numbas(fresh_kernels, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("ELSP_CACHE_DIR", str(tmp_path / "a file" / "kernels"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    run(fresh_kernels())
    assert len(list((tmp_path / "numba").glob("caller-*"))) == 1


@pytest.mark.parametrize(("edit", "answer"), [({"operator": "-"}, 10), ({"factor": 7}, 21)])
def test_an_edited_callee_or_constant_is_compiled_again(fresh_kernels, edit, answer):
    assert run(fresh_kernels()) == (30, True)
    assert run(fresh_kernels(**edit)) == (answer, True)
