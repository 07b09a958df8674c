from tests.analysis_cases import example_results


def test_duncan_names_the_masking_pair_by_label():
    text = example_results("duncan").findings[0].text
    assert "cases 6 (minister) and 16 (conductor): 0.599 with them, 0.867 without" in text
