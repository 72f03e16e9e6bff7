"""Each value of a LAS log reaches its own curve, or the log is refused."""

import numpy as np
import pytest

from geosimgui import InputError, read_table

TOP = "~Version\nVERS. 2.0 :\n{}\n~Well\nNULL. -999.25 :\n~Curve\nDEPT.M :\nGR.API :\nSP.MV :\nRT.OHMM :\n~ASCII\n"
ROWS = "1670.5 45.25 -12.5 3\n1671.5 -999.25 -9.5 4\n"
PLAIN, COMMAS = TOP.format("WRAP. NO :"), TOP.format("WRAP. NO :\nDLM. COMMA :")
LOGS = {
    "commas": COMMAS + ROWS.replace(" ", ","),
    "an empty cell": COMMAS + ROWS.replace(" ", ",").replace("-999.25", ""),
    "commas not announced": PLAIN + ROWS.replace(" ", ","),
    "commas and blanks": PLAIN + ROWS.replace(" ", ", "),
    "tabs": TOP.format("DLM. TAB :") + ROWS.replace(" ", "\t").replace("-999.25", ""),
    "decimal commas": PLAIN + ROWS.replace(".", ","),
    "full fields": PLAIN + ROWS.replace(" -", "-"),
    "version 3": COMMAS.replace("2.0", "3.0").replace("Curve", "Log_Definition").replace("ASCII", "Log_Data")
    + ROWS.replace(" ", ",")
    + "~Core_Definition\nTOP.M :\n~Core_Data | Core_Definition\n1670.7\n",
    "a section after the rows": PLAIN + ROWS + "~Other\nRun 2\n",
    "names above the rows": PLAIN + "DEPT GR SP RT\n" + ROWS,
    "small letters": PLAIN.replace("~C", "~c").replace("~A", "~a") + ROWS.rstrip(),
    "wrapped evenly": TOP.format("WRAP. YES :") + "1670.5 45.25\n-12.5 3\n1671.5 -999.25\n-9.5 4\n",
}


def read(tmp_path, text):
    (file := tmp_path / "well.las").write_text(text)
    return read_table(file)


@pytest.mark.parametrize("form", LOGS)
def test_every_form_gives_the_same_curves(tmp_path, form):
    table = read(tmp_path, LOGS[form])
    assert table.columns == ["DEPT", "GR", "SP", "RT"]
    expected = [[1670.5, 1671.5], [45.25, np.nan], [-12.5, -9.5], [3, 4]]
    np.testing.assert_array_equal([table[name] for name in table.columns], expected)


def test_text_in_quotes_is_one_value(tmp_path):
    table = read(tmp_path, PLAIN + '1670.5 45.25 -12.5 "Upper Sand"\n1671.5 46 -9.5 1_2\n')
    assert table.column("RT").labels == ("1_2", "Upper Sand")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + ROWS + PLAIN + ROWS, "2 logs"),
        (PLAIN + '1 2 3 "A b"\n' + '2 3 "A b"\n' * 4, "line 13 does not have"),
        (COMMAS + "1,2,3,4\n2,3,4\n3,4,5,6,7\n", "line 14 does not have"),
        (TOP.format("WRAP. YES :") + "1\n2 3\n2\n3 4 5\n3\n4 5 6 7\n", "does not have"),
        (PLAIN, "no curves with values"),
    ],
)
def test_a_log_that_would_lose_or_shift_values_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("rows", [3, 7, 30])
def test_a_longer_log_with_commas_is_not_poured_into_its_first_curve(tmp_path, rows):
    table = read(tmp_path, COMMAS + "".join(f"{1670 + row}.500,45.25,-12.50,3.00\n" for row in range(rows)))
    assert table["GR"].tolist() == [45.25] * rows
