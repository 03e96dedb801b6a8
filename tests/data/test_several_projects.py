"""Several projects in one file: MPLIB's format, and the column `project` of task tables."""

import math
from pathlib import Path

import openpyxl
import pytest

from rcpsp_lab import Activity, InputError, Instance, Link, read_instance
from rcpsp_lab.data.formats.task_table.writer import format_task_table

pytestmark = pytest.mark.filterwarnings("ignore::rcpsp_lab.support.errors.InputWarning")

MPLIB = """  2
  2
  4  3

  3  0
  1  1

  0  0  0  1 1:2
  5  2  3  1 1:3
  0  0  0  0

  2  7
  1  0

  4  4  0  1 2:2
  1  1  0  0
"""
HEADER = "project,id,duration,predecessors"


def spelt(instance):
    """Each activity as id@project<links."""
    rows = zip(instance.ids, instance.projects.labels, instance.predecessors, strict=True)
    return " ".join(
        f"{id_}@{project}" + "".join(f"<{link}" for link in links) for id_, project, links in rows
    )


def read(text, **options):
    """Read a table that has a slash between spaces for each line break."""
    return read_file(text.replace(" / ", "\n") + "\n", "table.csv", **options)


def read_file(text, name="two.txt", **options):
    Path(name).write_text(text, encoding="utf-8", newline="")
    return read_instance(name, **options)


@pytest.mark.parametrize("name", ["two.rcmp", "two.txt", "two.rcp", "two.csv", "two"])
@pytest.mark.parametrize("line_break", ["\n", "\r\n"])
def test_an_mplib_file_is_read_under_any_suffix(name, line_break):
    instance = read_file(MPLIB.replace("\n", line_break), name)
    assert spelt(instance) == "1:1@1 1:2@1<1:1 1:3@1<1:2 2:1@2 2:2@2<2:1"
    assert instance.durations.tolist() == [0, 5, 0, 4, 1]
    assert instance.demands.tolist() == [[0, 0], [2, 3], [0, 0], [4, 0], [1, 0]]
    assert instance.capacities.tolist() == [4, 3]
    assert instance.releases.tolist() == [0, 0, 0, 7, 7]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1:3", "1:9", "line 9: activity 1:2 has the unknown successor 1:9"),
        ("1 1:3", "2 1:3", "line 10: a successor of activity 1:2 is '0'"),
        ("5  2  3", "5  x  3", "line 9: a demand of activity 1:2 is 'x'"),
        ("5  2  3", "5  2  4", "line 9: activity '1:2': it needs 4 of 'R2'"),
        ("  1  1  0  0\n", "  1  1", "line 16: the file is cut short"),
        ("  1  1  0  0\n", "  1  1  0  0\n 3", "line 17: more follows the 2 projects"),
        ("7\n  1  0\n", "7\n", "line 14: project 2 needs a flag of 0 or 1"),
        ("  1  1  0  0\n", "  1  1  0  1 2:1\n", "line 1[56]: .*cycle"),
    ],
)
def test_a_fault_in_an_mplib_file_names_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_file(MPLIB.replace(old, new))


def test_a_due_date_in_an_mplib_file_goes_to_the_end_of_its_project():
    instance = read_file(MPLIB.replace("  2  7\n", "2\t7\t15\n"))
    assert instance.attributes["due"].tolist() == [*[math.inf] * 4, 15]


def test_one_project_of_an_mplib_file_can_be_chosen():
    assert spelt(read_file(MPLIB, project="2")) == "2:1@2 2:2@2<2:1"
    with pytest.raises(InputError, match=r"line 15: .*cannot be scheduled alone"):
        read_file(MPLIB.replace("1 1:3", "2 1:3 2:1"), project="2")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HEADER} / A,1,1, / A,2,1,1 / B,3,1,2", "1@A 2@A<1 3@B<2"),
        (f"{HEADER} / A,1,1, / A,2,1,1 / B,1,1, / B,2,1,1", "A:1@A A:2@A<A:1 B:1@B B:2@B<B:1"),
        (f"{HEADER} / A,1,1, / B,1,1, / B,2,1,1;A:1SS+2", "A:1@A B:1@B B:2@B<A:1SS+2<B:1"),
        (
            f"{HEADER} / Big hall,1,1, / Shed,1,1,big hall:1",
            "Big hall:1@Big hall Shed:1@Shed<Big hall:1",
        ),
        (f"{HEADER} / A,go,1, / A,a1,1,go / B,go,1,a1", "A:a1@A<A:go A:go@A B:go@B<A:a1"),
        (f"{HEADER} / A,0,1, / A,1,1,0 / B,0,1, / B,1,1,0", "A:0@A A:1@A<A:0 B:0@B B:1@B<B:0"),
        (f"{HEADER} / A,1.0,1, / A,2.0,1,1 / B,1.0,1,A:2", "A:1@A A:2@A<A:1 B:1@B<A:2"),
        (f"{HEADER} / A,1,1,0 / B,1,1,start", "A:1@A B:1@B"),
        # A project may be named only where it begins.
        (f"{HEADER} / A,1,1, / ,2,1,1 / B,1,1, / ,2,1,1", "A:1@A A:2@A<A:1 B:1@B B:2@B<B:1"),
        (f"{HEADER} / A,,, / ,1,1, / ,2,1,1 / B,,, / ,3,1,", "1@A 2@A<1 3@B"),
        (f'{HEADER} / A,1,1, / A,2,1, / """",3,1, / B,4,1,', "1@A 2@A 3@A 4@B"),
        (f"{HEADER} / A,1,1, / a,2,1, / A,3,1, / B,4,1,", "1@A 2@A 3@A 4@B"),
        (f"{HEADER} / A,1,1, / A,2,1, / ,3,1, / B,4,1,3", "1@A 2@A 3@ 4@B<3"),
        (f"{HEADER} / A,1,1, / -,2,1, / B,3,1,", "1@A 2@ 3@B"),
        (f"{HEADER},crew / A,1,1,,1 / B,2,1,,1 / capacity,,,,1", "1@A 2@B"),
        (
            "Projekt,Vorgang,Dauer,Vorgänger / A,Dig,1, / A,Pour,1,Dig / B,Dig,1, / B,Pour,1,Dig",
            "A:Dig@A A:Pour@A<A:Dig B:Dig@B B:Pour@B<B:Dig",
        ),
        (
            "project,id,name,duration,predecessors / A,1,Dig,1, / B,2,Dig,1, / B,3,Pour,1,Dig",
            "1@A 2@B 3@B<2",
        ),
        (
            "project,id,mode,duration,predecessors / A,1,1,1, / ,,2,2, / A,2,1,1,1 / B,1,1,1,",
            "A:1@A A:2@A<A:1 B:1@B",
        ),
        (
            f"{HEADER},outline number / A,1,,,1 / A,2,1,,1.1 / A,3,1,1,2 / B,4,,,1 / B,5,1,,1.1",
            "2@A 3@A<2 5@B",
        ),
        (
            f"{HEADER},parent / A,1,,, / A,2,1,,1 / B,1,,, / B,2,1,,1 / B,3,1,1,",
            "A:2@A B:2@B B:3@B<B:2",
        ),
        (
            "project,id,duration,from,to / A,a,1,1,2 / A,b,1,2,3 / B,c,1,1,2 / B,d,1,2,3",
            "a@A b@A<a c@B d@B<c",
        ),
        (
            "project,name,duration,predecessors / A,a,1, / A,b,1,1 / B,c,1, / B,d,1,3",
            "1@A 2@A<1 3@B 4@B<3",
        ),
    ],
)
def test_a_table_with_several_projects(text, expected):
    assert spelt(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER} / A,1,1, / A,2,1, / B,1,1,2", "line 4: .*'2' is not in its project.*'A:2'"),
        (f"{HEADER} / A,1,1, / B,1,1, / B,1,2,", "line 4: the id 'B:1' is repeated"),
        (
            "project,name,duration,predecessors / A,a,1, / A,b,1,1 / B,c,1, / B,d,1,1",
            "line 5: .*rows of its project or of the whole table",
        ),
        ("id,duration,predecessors,project / 1,1,,A / 2,1,, / 3,1,1,2", "line 4: .*Put quotes"),
    ],
)
def test_an_ambiguous_table_of_projects_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_remark_under_the_title_project_changes_no_constraint():
    text = "id,duration,predecessors,project / 1,3,,see the memo / 2,1,1, / 3,2,1,phase 2"
    plain = read(text, columns={"project": "ignore"})
    assert plain.projects is None
    assert (read(text).ids, read(text).constraints_digest) == (plain.ids, plain.constraints_digest)


def test_projects_that_links_refer_to_are_the_activities():
    instance = read("project,duration,predecessors / Hall,3, / Shed,2,Hall")
    assert (instance.ids, instance.projects) == (("Hall", "Shed"), None)


def test_one_project_of_a_table_can_be_chosen():
    text = f"{HEADER} / A,1,1, / A,2,1,1 / B,1,1,A:2"
    assert spelt(read(text, project="a")) == "A:1@A A:2@A<A:1"
    book = openpyxl.Workbook()
    for line in text.split(" / "):
        book.active.append(line.split(","))
    book.save("book.xlsx")
    assert spelt(read_instance("book.xlsx", project="A")) == "A:1@A A:2@A<A:1"
    with pytest.raises(InputError, match="such as line 4: --ignore external"):
        read(text, project="B")
    alone = read(text, project="B", ignore="external")
    assert spelt(alone) == "B:1@B"
    assert alone.omitted
    with pytest.raises(InputError, match=r"called 'C'.*Choose from: A, B"):
        read(text, project="C")


def test_projects_are_written_back():
    rows = [
        Activity("a", 1, project="=Hall"),
        Activity("b", 2, predecessors=[Link("a", "SS", 1)]),
        Activity("c", 3, project="Shed, new"),
    ]
    for instance in (Instance(rows, {}), read_file(MPLIB)):
        copy = read(format_task_table(instance))
        assert (spelt(copy), copy.constraints_digest) == (
            spelt(instance),
            instance.constraints_digest,
        )
