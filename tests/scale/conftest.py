import os

import pytest

from tests.scale import book

IS_LONG = bool(os.environ.get("LONG_FAULTS"))


@pytest.fixture(scope="session")
def unpublished(tmp_path_factory):
    """The made-up book's rows, before any level."""
    return book.rows_of(book.unpublished(tmp_path_factory.mktemp("book")))
