import pytest
from premotor.core import PremotorError
from premotor.core.files.cohort_table import read_cohort


def cohort(folder, *lines, encoding="utf-8"):
    (folder / "people.csv").write_text("\n".join(lines), encoding=encoding)
    return read_cohort(folder / "people.csv")


def names(files):
    return "".join(file.name for file in files)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("P 01", "P\u00a001"),
        ("P01", "P01\u200b"),
        ("P01", "\u042001"),
        ("P01", "p01"),
        ("P-01", "P\u201301"),
        ("José", "Jose\u0301"),
    ],
)
def test_spellings_that_look_alike_are_one_person(tmp_path, one, other):
    people = cohort(tmp_path, "person,file", f"{one},a", f"{other},b")
    assert {person: names(member.files) for person, member in people.items()} == {one: "ab"}


def test_nearly_alike_names_stay_two_people_with_a_warning(tmp_path):
    people = cohort(tmp_path, "person,file", "P-01,a", "P1,b", "P10,c", "P1-0,d")
    assert [len(member.warnings) for member in people.values()] == [0, 1, 0, 0]
    assert "“P-01” and “P1”" in people["P1"].warnings[0]


def test_a_file_listed_twice_is_used_once(tmp_path):
    member = cohort(tmp_path, "person,file", "A,a", "A,./a")["A"]
    assert (names(member.files), member.visits, member.lesion) == ("a", (), None)
    assert "Lines 2 and 3" in member.warnings[0]


@pytest.mark.parametrize(
    ("visits", "order"),
    [
        ("10 2 2.0", ["bc", "a"]),
        ("2024-03-01 2023-12-24 2024-02-10", ["b", "c", "a"]),
        ("01.03.2024 02.01.2024 01.02.2024", ["b", "c", "a"]),
        ("3/1/24 1/20/24 2/1/24", ["b", "c", "a"]),
        ("15-Mar-24 2-Jan-24 February_1,2024", ["b", "c", "a"]),
        ("ses-10 ses-9 ses-1", ["c", "b", "a"]),
        ("Post follow-up pre", ["c", "a", "b"]),
        ("sham real Sham", ["ac", "b"]),
    ],
)
def test_visits_are_in_the_order_of_time(tmp_path, visits, order):
    rows = [f"A;{file};{visit}" for file, visit in zip("abc", visits.split(), strict=True)]
    assert list(map(names, cohort(tmp_path, "Person;File;Session", *rows)["A"].visits)) == order


def test_a_lesion_needs_stating_once(tmp_path):
    people = cohort(tmp_path, "person,file,lesion", "A,a,", "A,b,L", "B,c,Right", "C,d")
    assert [member.lesion for member in people.values()] == ["left", "right", None]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,a,,left", "A,b,,R"], "Lines 2 and 3 put the lesion of A"),
        (["A,a,,both"], "“both”.*left or right"),
        (["A,a", "B,a"], "both list a"),
        (["A,a,1", "A,a,2"], "both list a"),
        (["A,a,1", "A,b,"], "Line 3 names no visit"),
        (["A,a,01/02/2024", "A,b,02/01/2024"], "year-month-day"),
    ],
)
def test_contradictions_are_refused(tmp_path, rows, message):
    with pytest.raises(PremotorError, match=message):
        cohort(tmp_path, "person,file,visit,lesion", *rows)


def test_files_are_found_whatever_the_code_page_and_the_form_of_their_accents(tmp_path):
    (file := tmp_path / "Mu\u0308ller.edf").touch()
    member = cohort(tmp_path, "person,file", "A,Müller.edf", encoding="cp1252")["A"]
    assert member.files[0].samefile(file)
    assert "not Unicode" in member.warnings[0]
