"""Numbers and dates as people in several countries type them."""

import datetime

import pytest
from PySide6.QtCore import QLocale

from floorline.errors import SettingError
from floorline_app.widgets.form import notation


@pytest.fixture
def living_in():
    before = QLocale()
    yield lambda name: QLocale.setDefault(QLocale(name))
    QLocale.setDefault(before)


@pytest.mark.parametrize(
    ("place", "text", "number"),
    [
        ("en_CA", "1,234.5", 1234.5),
        ("de_DE", "1.234,5", 1234.5),
        ("de_DE", "2,5", 2.5),
        ("de_DE", "2.5", 2.5),
        ("fr_CA", "100 000", 100_000),
        ("de_CH", "1'234.5", 1234.5),
        ("en_US", "−1e-3", -0.001),
    ],
)
def test_a_number_is_read_as_its_writer_meant(living_in, place, text, number):
    living_in(place)
    assert float(notation.read_number(text)) == number
    assert float(notation.read_number(notation.write_number(number))) == number


@pytest.mark.parametrize(
    ("place", "text"), [("en_US", "2,5"), ("de_DE", "2.125"), ("en_US", "nan"), ("en_US", "1.2.3")]
)
def test_an_unclear_percentage_is_refused(living_in, place, text):
    living_in(place)
    with pytest.raises(SettingError, match="not a number"):
        notation.read_number(text, percent=True)


def test_dates_are_year_first_or_in_the_local_order(living_in):
    living_in("de_DE")
    assert notation.read_date("01.02.2003") == notation.read_date("2003-02-01")
    assert notation.read_date("2003-02-01") == datetime.date(2003, 2, 1)


def test_a_fee_typed_in_germany_reaches_the_study(living_in, launch, study_file):
    living_in("de_DE")
    person = launch()
    person.open(study_file)
    form = person.go_to("Valuation").form
    assert form.editor("contract.fee").text() == "2,00"
    person.enter("contract.fee", "2,75")
    assert person.document.study.valuations[0].contract.fee == 0.0275


def test_a_refused_entry_stops_a_run_and_says_so_until_it_is_put_back(person, study_file):
    person.open(study_file)
    panel = person.go_to("Scenarios")
    person.enter("years", "1,5,10", panel.settings)
    assert "semicolons" in panel.settings.problem()
    person.wait()
    panel.items.list.setFocus()
    person.run()
    assert person.window.status.words.text().startswith("Nothing was run")
    assert panel.settings.editor("years").hasFocus()
    person.press("Esc")
    assert not panel.settings.problem()
    person.run()
    assert person.status_of("Scenarios") == "done"


def test_delete_removes_the_chosen_item_but_not_while_typing(person, study_file):
    person.open(study_file)
    panel, before = person.go_to("Models"), person.document.study.names("models")
    panel.form.editor("name").setFocus()
    person.press("Delete")
    person.press("Esc")
    assert person.document.study.names("models") == before
    panel.items.list.setFocus()
    person.press("Delete")
    assert person.document.study.names("models") == before[1:]
