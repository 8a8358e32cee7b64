"""The manual's keys, summary fields and table columns are those that the source declares."""

import pytest
from make_reference import DOCS, GENERATED, PAGES, up_to_date


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_up_to_date(name):
    page = (DOCS / name).read_text("utf-8")
    assert GENERATED.search(page)
    assert page == up_to_date(page), "Run python scripts/make_reference.py."
