"""Sets as researchers keep them."""

import shutil
from pathlib import Path

import pytest
from support import CASES, needs_public_sets

from rcpsp_lab import InputError, load_dataset, read_instance
from rcpsp_lab.data.sets.best_known import Known, read_list
from rcpsp_lab.data.sets.catalog import data_folder
from rcpsp_lab.data.sets.datasets import user_set
from rcpsp_lab.support import shell
from rcpsp_lab.support.errors import InputWarning

FOLDERS = CASES / "folders"
PATTERSON = (FOLDERS / "bounds_in_folder" / "t21_1.rcp").read_text()
OPTIMA = (FOLDERS / "bounds_in_folder" / "t2opt.sm").read_text()


def write(**files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def names(path):
    return [instance.name for instance in load_dataset(path)]


def test_files_of_one_name_are_told_apart_by_their_folders():
    zipped = shutil.make_archive("set", "zip", FOLDERS, "same_names")
    assert names(FOLDERS / "same_names") == names(zipped) == ["Set 1/Pat1", "Set 2/Pat1"]
    write(**{"both/a.rcp": PATTERSON, "both/a.txt": PATTERSON})
    assert names("both") == ["a.rcp", "a.txt"]


def test_a_value_under_a_stem_that_two_files_share_is_given_to_neither():
    write(**{"best.csv": "instance,best_known\nPat1,5\nSet 2\\Pat1.rcp,9\n"})
    with pytest.warns(InputWarning, match="no value for 1 .* 'Set 1/Pat1'"):
        dataset = user_set(FOLDERS / "same_names", best_known=Path("best.csv"))
    assert dataset.known == {"Set 2/Pat1": Known(9)}


def test_a_psplib_list_is_used_in_the_folder_or_when_it_is_named():
    assert user_set(FOLDERS / "bounds_in_folder").known == {"t21_1": Known(9, 9)}
    write(**{"set/T21_1.RCP": PATTERSON, "results.txt": OPTIMA})
    assert user_set(Path("set"), best_known=Path("results.txt")).known == {"T21_1": Known(9, 0)}


def test_a_bad_row_of_a_psplib_list_is_named():
    write(**{"t2opt.sm": OPTIMA + "1 2 9.5 0.1\n"})
    with pytest.raises(InputError, match=r"t2opt.sm: line 7: the makespan is fractional"):
        read_list(Path("t2opt.sm"))


@needs_public_sets
def test_psplib_as_it_is_downloaded_into_one_folder():
    shutil.unpack_archive(data_folder() / "j60.sm.zip", "j60")
    for name in ("j60hrs.sm", "j60lb.sm", "j30opt.sm"):
        shutil.copy(data_folder() / name, "j60")
    dataset = user_set(Path("j60"), every=100)
    assert (len(dataset.known), dataset.known["j601_1"]) == (480, Known(77, 77))


def test_a_pattern_picks_files_and_folders():
    write(**{f"sets [1]/{name}.rcp": PATTERSON for name in ("a/x1", "a/x10", "a/y", "b/x2")})
    assert names("sets [1]/**/x*") == ["x1", "x2", "x10"]
    assert names("sets [1]/[b]") == ["x2"]
    with pytest.raises(InputError, match="nothing matches"):
        names("sets [1]/z*")


@pytest.mark.parametrize("name", ["a.txt", "a.dat", "a", "a.sm", "a.csv"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_content_is_recognised_under_any_suffix(name, encoding):
    write(**{"set/README.txt": "3 4\nnotes", "set/numbers.dat": "1 2\n"})
    Path("set", name).write_text(PATTERSON, encoding=encoding, newline="\r\n")
    assert [each.durations.tolist() for each in load_dataset("set")] == [[0, 4, 5, 0]]
    shutil.copy(CASES / "tables" / "two_modes.sm", name)
    assert read_instance(name).modes.counts.max() == 2


def test_solutions_and_backups_beside_the_instances_are_left_out():
    write(**{"s/a.rcp": PATTERSON, "s/a.rcp.bak": PATTERSON, "s/a.sol": "1 0\n2 0\n3 4\n4 9\n"})
    with pytest.warns(InputWarning, match=r"a.sol: .* is left out"):
        assert names("s") == ["a"]


def test_another_problems_file_is_refused_with_its_first_line():
    write(**{"a.rcp": "4 1 20\n" + PATTERSON.partition("\n")[2]})
    with pytest.raises(InputError, match=r"line 1 holds '4 1 20', but .* just two numbers"):
        read_instance("a.rcp")


def test_on_windows_backslashes_stay_and_commands_get_double_quotes(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    line = r'dataset.path=C:\new\j30 "output_dir=D:\my runs"'
    assert shell.split_words(line) == [r"dataset.path=C:\new\j30", r"output_dir=D:\my runs"]
    assert shell.join_words(shell.split_words(line)) == line
    assert shell.join_words(["a=1,2", "b&c\\"]) == r'"a=1,2" "b&c\\"'
