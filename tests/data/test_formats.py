import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import CASES

from rcpsp_lab import InputError, generate, read_instance
from rcpsp_lab.data.formats.patterson import format_rcp
from rcpsp_lab.data.sets.datasets import user_set
from rcpsp_lab.support.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::rcpsp_lab.support.errors.InputWarning")

CLEAN = """id,name,duration,predecessors,équipe
1.1,Démolition,3,,2
1.10,Étude,2,,
3,Plâtre,4,1.1 1.10,1
4,Fin,1,3,1
capacity,,,,2
"""
HEAD, *BODY = CLEAN.splitlines(keepends=True)
SM = (
    (CASES / "tables" / "two_modes.sm")
    .read_text()
    .replace("   2        2 ", "   2        1 ")
    .replace("         2     7       1\n", "")
)
RCP = (CASES / "unordered_no_dummies.rcp").read_text()


def read(content, name="project.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_instance(name, **options)


def essence(instance):
    return instance.digest, instance.ids, instance.names


def workbook(rows, formats=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plan"])
    sheet = book.create_sheet("Plan")
    for row in rows:
        sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_clean_table_is_read_as_written():
    instance = read(CLEAN)
    assert instance.ids == ("1.1", "1.10", "3", "4")
    assert instance.durations.tolist() == [3, 2, 4, 1]
    assert instance.demands.tolist() == [[2], [0], [1], [1]]
    assert instance.arcs.tolist() == [[0, 2], [1, 2], [2, 3]]


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("1.1 1.10", "1.1,1.10"),
    "tabs": CLEAN.replace(",", "\t").replace("1.1 1.10", "1.1; 1.10"),
    "quoted list": CLEAN.replace("1.1 1.10", '"1.1, 1.10"'),
    "header spelling": " ID , Name,DURATION,Predecessors ,équipe\n" + "".join(BODY),
    "title": "Plan, with; odd\tseparators\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "floats": CLEAN.replace(",3,,2", ",3.0,,2.0").replace(",1,3,1", ",1,3.0,1"),
    "reversed": HEAD + "".join(reversed(BODY)),
    "dashes": CLEAN.replace("Étude,2,,", "Étude,2,-,-"),
    "finish to start": CLEAN.replace(",1,3,1", ",1,3FS+0d,1"),
    "remarks": HEAD.replace("\n", ",Remarks\n") + "".join(BODY).replace("\n", ",checked\n"),
    "exponents": CLEAN.replace(",1,3,1", ",1.0E+00,3.0E+00,1"),
    "sums": CLEAN + "Total,,10,,4\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_as_people_save_it_reads_like_the_clean_one(variant):
    assert essence(read(VARIANTS[variant])) == essence(read(CLEAN))


def test_a_workbook_reads_like_the_clean_table():
    rows = [
        HEAD.strip().split(","),
        [1.1, "Démolition", 3.0, None, 2],
        [1.1, "Étude", 2],
        [3, "Plâtre", 4, "1.1 1.10", 1],
        [4, "Fin", 1, 3, 1],
        ["Capacity", None, None, None, 2],
    ]
    assert essence(read(workbook(rows, {"A3": "0.00"}), "plan.xlsx")) == essence(read(CLEAN))


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell():
    rows = [
        ["id", "duration", "predecessors", "crew"],
        [1, 2, None, "=1+1"],
        ["capacity", None, None, 2],
    ]
    with pytest.raises(InputError, match=r"sheet 'Plan', row 2.*'=1\+1', not a number"):
        read(workbook(rows), "plan.xlsx")


def test_other_code_pages_are_detected_or_can_be_named():
    table = "id,name,duration,predecessors\n1,{},2,\n"
    russian = "Заливка фундамента и монтаж опалубки"
    assert read(table.format(russian).encode("cp1251")).names == (russian,)
    assert read(table.format("Łódź").encode("cp1250"), encoding="cp1250").names == ("Łódź",)


def test_ids_may_hold_spaces():
    instance = read(
        "id,duration,predecessors\nsite visit,1,\nsite,1,\nb,1,site visit\nc,1,site visit;b\n"
    )
    assert [(instance.ids[i], instance.ids[j]) for i, j in instance.arcs] == [
        ("b", "c"),
        ("site visit", "b"),
        ("site visit", "c"),
    ]


def test_a_numeric_column_without_capacity_states_no_limit():
    with pytest.warns(InputWarning, match="ignored 'load'"):
        instance = read("id,duration,predecessors,load,crew\na,1,,9,1\ncapacity,,,,1\n")
    assert instance.omitted == ()
    assert instance.resources == ("crew",)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.csv",
            CLEAN.replace(",4,1.1", ",4.5,1.1"),
            "line 4: activity '3': the duration is fractional",
        ),
        ("a.csv", CLEAN.replace(",4,1.1", ",-4,1.1"), "line 4.*negative"),
        ("a.csv", CLEAN.replace(",4,1.1", ",4.000,1.1"), "line 4.*thousands separator"),
        ("a.csv", CLEAN.replace(",4,1.1", ",,1.1"), "line 4.*duration is missing"),
        ("a.csv", CLEAN.replace("1.1 1.10", "1.1 1.2"), "line 4.*predecessor '1.2' is unknown"),
        ("a.csv", CLEAN.replace("1.1 1.10", "1.1,1.10"), "line 4.*more cells than the header"),
        (
            "a.csv",
            CLEAN.replace("4,Fin", "3,Fin").replace(",1,3,1", ",1,,1"),
            "line 5: the id '3' is repeated",
        ),
        ("a.csv", CLEAN.replace("4,Fin", ",Fin"), "line 5: the id is missing"),
        (
            "a.csv",
            CLEAN.replace("predecessors", "predecesors").replace("1.1 1.10", ""),
            "predecessors column",
        ),
        ("a.csv", "id,duration,predecessors,a,a\n1,1,,1,2\ncapacity,,,2,2\n", "'a' is repeated"),
        ("a.csv", CLEAN[: CLEAN.index("capacity")], "cut short"),
        ("a.csv", CLEAN[:-4], "cut short"),
        ("a.csv", CLEAN + BODY[-1], "line 7: the capacity row is repeated"),
        ("a.csv", "id,mode,duration,predecessors\na,2,1,\na,2,3,\n", "line 3.*mode 2 is repeated"),
        (
            "a.csv",
            "id,duration,predecessors\n" + "".join(f"{j},1,\n" for j in range(20_001)),
            "20,001 activities are above the limit",
        ),
        ("a.csv", CLEAN.replace("capacity,,,,2", "capacity,,,,two"), "line 6.*not a number"),
        ("a.csv", "", "empty"),
        ("a.csv", bytes(range(256)), "not a text file"),
        ("a.xlsx", workbook([["id"]])[:999], "damaged or cut short"),
        ("a.pdf", "x", "suffix"),
        ("a.sch", "x", "line 1"),
        ("a.sm", SM.replace("constrained        :  0", "constrained : 1"), "doubly constrained"),
        ("a.sm", SM.replace("  3      1     5 ", "  3      1     5.5 "), "line 22.*fractional"),
        (
            "a.rcp",
            RCP.replace("1 2 1 1 7", "1 2 1 1 70"),
            "line 3: activity 1 has the unknown successor 70",
        ),
        ("a.rcp", RCP + "1 1 1 0\n", "line 12: more follows"),
        ("a.rcp", "999999999 4\n", "above the limit"),
    ],
    ids=lambda value: repr(value[-24:]) if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_name_the_place_and_the_cause(name, content, message):
    with pytest.raises(InputError, match=f"^{name}: .*{message}"):
        read(content, name)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.sm", SM[: SM.rindex("4") + 2]), ("a.rcp", RCP.strip())],
    ids=["sm", "rcp"],
)
def test_a_file_cut_anywhere_is_refused(name, text):
    assert len(read(text, name)) > 1
    for length in range(len(text)):
        with pytest.raises(InputError):
            read(text[:length], name)


def test_boctors_multi_mode_files_are_read():
    Path("b.prb").write_text("2 2\n0\n2 3 1 0 2 2 1\n1 1\n1 4 0 5\n2 5\n")
    instance = read_instance("b.prb")
    assert (instance.arcs.tolist(), instance.capacities.tolist()) == ([[0, 1]], [2, 5])
    assert instance.modes.durations.tolist() == [[3, 2], [4, 4]]
    assert instance.modes.demands[0].tolist() == [[1, 0], [2, 1]]
    Path("b.prb").write_text("2 2\n0\n2 3 1 0 2 2 1\n1 1\n1 4 0")
    with pytest.raises(InputError, match=r"b\.prb: line 5: .* a mode of activity 2 is missing"):
        read_instance("b.prb")


def test_a_generated_instance_survives_writing_and_reading():
    instance = generate(40, 5, resource_factor=0.6)
    assert read(format_rcp(instance), "g.rcp").digest == instance.digest


def test_a_data_set_lists_all_its_bad_files():
    with pytest.raises(InputError, match="3 files cannot be used") as caught:
        user_set(CASES / "*.csv")
    for name in ("cycle.csv", "expected.csv", "over_capacity.csv"):
        assert name in str(caught.value)


def test_a_zip_is_read_in_natural_order_through_folders_and_without_clutter():
    with zipfile.ZipFile("set.zip", "w") as archive:
        for name in ("x/p10.rcp", "p2.RCP", "x/p1.rcp", "__MACOSX/x/._p1.rcp"):
            archive.writestr(name, RCP)
        archive.writestr("notes.md", "About this set")
    assert [each.name for each in user_set(Path("set.zip")).instances] == ["p1", "p2", "p10"]
    assert [each.name for each in user_set(Path("set.zip"), every=2).instances] == ["p1", "p10"]


def test_a_zip_that_unpacks_to_too_much_is_refused_unread():
    with zipfile.ZipFile("set.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.rcp", b" " * (33 * 2**20))
    with pytest.raises(InputError, match=r"big\.rcp: the file is larger than the limit of 32 MB"):
        user_set(Path("set.zip"))
