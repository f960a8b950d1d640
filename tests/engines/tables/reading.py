"""Reading a table that a test spells out, with / between its rows if it has no line breaks."""

import pytest

from engines.core.errors import InputError
from engines.tables.options import Ambiguous, ReadOptions
from engines.tables.records import Pasted, read_record


def read(source, **options):
    if isinstance(source, str):
        source = Pasted(source.replace(" / ", "\n"))
    return read_record(source, ReadOptions(**options))


def values(source, **options):
    return read(source, **options).values.tolist()


def codes(source, **options):
    return {notice.code for notice in read(source, **options).notices}


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    assert not isinstance(caught.value, Ambiguous), caught.value
    return str(caught.value)


def question(source, **options):
    with pytest.raises(Ambiguous) as caught:
        read(source, **options)
    assert caught.value.mistakes[0].key == (caught.value.option,)
    return caught.value.option, list(caught.value.choices)


def said(source, code, **options):
    return " ".join(notice.text for notice in read(source, **options).notices if notice.code == code)
