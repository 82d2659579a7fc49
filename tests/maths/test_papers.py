import re

import pytest

from studies import papers


@pytest.fixture(scope="module")
def tables():
    return papers.tables()


def test_the_docs_page_holds_its_tables_as_they_are_computed(tables):
    page = papers.PAGE.read_text(encoding="utf-8")
    assert page.count("<!--") == len(tables.keys() & set(page.split())) > 0
    assert papers.with_tables(page, tables) == page, "run tools/start.py study papers --docs"


def test_the_cosine_paper_differs_only_in_its_misprints_and_last_digits(tables):
    text = "".join(table for name, table in tables.items() if name.startswith("cosine")).replace("−", "-")
    pairs = re.findall(r"(-?[\d.]+) / \**(-?[\d.]+)", text)
    assert len(pairs) > 120
    far = [old for old, new in pairs if abs(float(old) - float(new)) > 10.0 ** -len(old.partition(".")[2])]
    curve_5 = ["2.69", "0.971", "-0.027", "0.024", "0.0013", "0.016", "-0.012", "0.012"]
    assert far == ["0.780", *curve_5, "1.78", "0.9060", "0.192"]
