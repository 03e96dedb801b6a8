import codecs

import pytest

from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, InputWarning

WESTERN = ["Démolition", "Gerüst, Straße", "5 €", "à faire", "Öl", "20°C", "Bob’s “go”"]
CYRILLIC = ["Фундамент", "Монтаж окон", "Земляные работы"]


def table(name):
    return f"id,name,duration,predecessors\n1,{name},2,\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_is_read_without_a_warning(encoding):
    for name in [*WESTERN, *CYRILLIC, "Łódź żółć", "ÉÈÀÇ", "基礎工事", "🚧 ✅", "plain"]:
        assert decode(table(name).encode(encoding), "a.csv") == table(name)


@pytest.mark.parametrize(("encoding", "names"), [("cp1252", WESTERN), ("cp1251", CYRILLIC)])
def test_a_code_page_is_guessed_with_a_warning(encoding, names):
    for name in names:
        with pytest.warns(InputWarning, match="a.csv is not UTF-8 and was read as cp125"):
            assert decode(table(name).encode(encoding), "a.csv") == table(name)


def test_control_characters_do_not_make_ascii_look_like_utf16():
    assert decode(table("\x1b[2Jx").encode(), "a.csv") == table("\x1b[2Jx")


def test_a_given_code_page_holds_after_a_wrong_byte_order_mark():
    assert decode(codecs.BOM_UTF8 + "Müller".encode("latin-1"), "a.csv", "latin-1") == "Müller"


def test_a_wrong_encoding_is_refused():
    with pytest.raises(InputError, match="not utf-8 text"):
        decode("é,".encode("cp1252"), "a.csv", "utf-8")
    with pytest.raises(InputError, match="'klingon' is not an encoding"):
        decode(b"a", "a.csv", "klingon")
