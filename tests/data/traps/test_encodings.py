"""Code pages that a file states badly, or not at all."""

import pandas as pd
import pyreadstat
import pytest

from blgui.data.readers import ImportOptions, read_file
from blgui.errors import InputError
from tests.saved_tables import cells, said
from tests.trap_cases import kinds, remedied


@pytest.mark.parametrize("encoding", ["latin-1", "mac_roman", "cp1250", "iso8859_15", "utf_8"])
def test_a_statistical_file_takes_pythons_names_of_encodings(tmp_path, encoding):
    path = tmp_path / "a.sav"
    pyreadstat.write_sav(pd.DataFrame({"g": ["café", "x"]}), path)
    found = cells(read_file(path, ImportOptions(encoding=encoding)))["g"][0]
    assert found == "café".encode().decode(encoding)
    with pytest.raises(InputError, match="encoding punycode"):
        read_file(path, ImportOptions(encoding="punycode"))


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1250", "Věk Výška Pohlaví muž žena"),
        ("cp1250", "Váha Počet Skupina léčba kontrola"),
        ("cp1250", "Wiek Płeć Grupa mężczyzna kobieta"),
        ("cp1250", "Életkor Testsúly Nem férfi nő"),
        ("iso8859_2", "Výška Pohlaví Skupina muž žena"),
        ("cp1254", "Boy Kilo Grup Kadın Erkek"),
        ("cp1257", "Amžius Ūgis Lytis vyras moteris"),
        ("cp1257", "Vecums Svars Dzimums vīrietis sieviete"),
        ("cp1255", "גיל משקל קבוצה זכר נקבה"),
        ("mac_roman", "Größe Alter Geschlecht männlich weiblich"),
        ("mac_roman", "Durée Poids Groupe traité témoin"),
        ("mac_roman", "Año Peso Región norte sur"),
        ("cp1252", "Âge Durée Diplôme élève collège"),
        ("cp1252", "Préférence Réponse Catégorie évalué modéré"),
        ("cp1252", "Højde Vægt Køn mand kvinde"),
        ("cp1252", "µg/m³ °C Città nord sud"),
    ],
)
def test_code_pages_from_a_few_words(read, encoding, words):
    x, y, group, *levels = words.split()
    imported = read(f"{x};{y};{group}\n1;2;{levels[0]}\n3;5;{levels[1]}\n".encode(encoding))
    assert cells(imported) == {x: [1, 3], y: [2, 5], group: levels}
    assert encoding != "cp1252" or not kinds(imported.table)
    shown = said(imported).partition("“")[2].partition("”")[0].encode(encoding)
    assert encoding == "cp1252" or shown.decode(encoding) != shown.decode("cp1252", "replace")


def test_two_likely_code_pages_are_a_doubt_that_one_button_mends(read):
    table = read("Kaş;y\n1;2\n3;5\n".encode("cp1254")).table
    assert table.names[0] == "Kaş"
    assert remedied(table).table.names[0] in ("Kaž", "Kaţ")


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_an_old_stata_file_does_not_state_its_encoding(tmp_path, encoding):
    words = ["léčba", "šťastný", "věřící"]
    held = [word.encode(encoding).decode("latin-1") for word in words]
    pd.DataFrame({"g": held}).to_stata(tmp_path / "a.dta", version=114, write_index=False)
    assert cells(read_file(tmp_path / "a.dta"))["g"] == words
