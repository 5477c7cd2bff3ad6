import pytest

from calib.core.files.reading import decoded


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1251", "Заход на посадку"),
        ("cp1253", "Αθήνα προσέγγιση"),
        ("gbk", "航路偏差研究"),
        ("big5", "台北桃園國際機場"),
        ("cp949", "인천공항"),
        ("cp932", "東京国際空港"),
        ("cp1252", "Genève été, Ñandú, Größe ±1°"),
    ],
)
def test_labels_in_a_legacy_code_page(encoding, label):
    text = "flight,xtk_nm\n" + f"{label},0.1\n" * 3
    assert decoded(text.encode(encoding), "a.csv") == text
