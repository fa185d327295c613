"""The values that the project pins agree with the reference files, where those are present."""

import json

from support import published
from support.outside import reference_text


def test_the_pinned_values_are_those_of_the_reference_tables():
    tables = {name: table["values"] for name, table in json.loads(reference_text("tables.json")).items()}
    for name, pinned in published.TABLES.items():
        if isinstance(pinned, dict):
            assert pinned == {key: int(tables[name][key]) for key in pinned}, name
    gaps = published.TABLES["maximal_gaps"]
    assert gaps == [{"p": int(row["p"]), "gap": row["gap"]} for row in tables["maximal_gaps"][: len(gaps)]]
    lucas = tables["strong_lucas_pseudoprimes_below_500000"]
    assert [n for n in lucas if n < 60_000] == published.STRONG_LUCAS
