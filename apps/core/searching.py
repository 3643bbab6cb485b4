"""Finding words anywhere in the text of records, in a time that does not grow with the table.

The embedded PostgreSQL has no pg_trgm, so the index of three-letter pieces is our own. It is asked
first. A rare word then selects its records by key; for a common one, reading the newest records
soon fills a page.
"""

from collections.abc import Sequence
from functools import cache, reduce
from operator import or_
from typing import Any

from django.db import connection, models
from django.db.models import Q, QuerySet

MAX_WORDS = 8
MAX_WORD_LENGTH = 200
COMMON_FROM = 500

# The cost keeps the planner from computing the pieces of every row.
FUNCTIONS = """
CREATE OR REPLACE FUNCTION qlims_pieces(text) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000 AS $$
DECLARE
    folded text := upper($1);
    pieces text[] := '{}';
BEGIN
    FOR place IN 1..length(folded) LOOP
        pieces[place] := substr(folded, place, 3);
    END LOOP;
    RETURN array_to_tsvector(pieces);
END $$;

CREATE OR REPLACE FUNCTION qlims_pieces_of_word(text) RETURNS tsquery
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    folded text := upper($1);
BEGIN
    RETURN (
        SELECT string_agg(array_to_tsvector(ARRAY[substr(folded, place, 3)])::text, ' & ')
            || CASE WHEN length(folded) < 3 THEN ':*' ELSE '' END
        FROM generate_series(1, greatest(1, length(folded) - 2)) place
    )::tsquery;
END $$;
"""


@models.CharField.register_lookup
@models.TextField.register_lookup
class Holds(models.Lookup):
    """As `icontains`, but the planner expects many matches, and so reads in the list's order."""

    lookup_name = "holds"

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        text, text_parameters = self.process_lhs(compiler, connection)
        word, word_parameters = self.process_rhs(compiler, connection)
        return f"strpos(upper({text}), upper({word})) > 0", (*text_parameters, *word_parameters)


@cache
def field_at(model: Any, path: str) -> Any:
    """The field that a path such as "sample__name" ends in."""
    name, _, rest = path.partition("__")
    field = model._meta.get_field(name)
    return field_at(field.related_model, rest) if rest else field


def with_words(records: QuerySet[Any], paths: Sequence[str], text: str) -> QuerySet[Any]:
    """The records that have every word of the text in one of those fields, in any case."""
    for word in text.split()[:MAX_WORDS]:
        conditions = _conditions(records.model, paths, word[:MAX_WORD_LENGTH]) if paths else []
        if not conditions:
            return records.none()
        records = records.filter(reduce(or_, conditions))
    return records


def _conditions(model: Any, paths: Sequence[str], word: str) -> list[Q]:
    """One for each field in which the word occurs at all."""
    probes = ", ".join(_probe(field_at(model, path)) for path in paths)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {probes}", {"word": word})
        found = cursor.fetchone()
    return [
        Q((f"{path}__holds", word))
        if len(keys) == COMMON_FROM
        else Q((f"{path.rpartition('__')[0] or 'pk'}__in", keys))
        for path, keys in zip(paths, found, strict=True)
        if keys
    ]


def _probe(field: Any) -> str:
    column = f'"{field.column}"'
    condition = f"strpos(upper({column}), upper(%(word)s)) > 0"
    if getattr(field.model, "numerous", False):
        condition += f" AND qlims_pieces({column}) @@ qlims_pieces_of_word(%(word)s)"
    table = field.model._meta.db_table
    return f'ARRAY(SELECT id FROM "{table}" WHERE {condition} LIMIT {COMMON_FROM})'
