import pytest
from msgspec import structs

from primemill.engine.errors import InputError
from primemill.engine.searching import polynomials, question, values
from primemill.engine.searching.finding import search_of
from primemill.tasks.bigint import Big
from primemill.tasks.kind import Chunk, Part, Resources, Result
from primemill.tasks.kinds.common.stretches import RangePlan, Stretch
from primemill.tasks.kinds.search import FormSearch, SearchTally
from support.specs import spec_of


def kind_of(*forms, chunks=1, **options):
    spec = spec_of("search", *forms, **options)
    stretch = Stretch(Big(min(FormSearch.course_of(spec).terms, 1000)), chunks)
    return FormSearch(spec, RangePlan(chunks=chunks, seconds=0, storage=0, stretches=(stretch,)))


def outcome(kind):
    total, items = SearchTally(), []
    for index in range(kind.plan.chunks):
        result = kind.run(Chunk(index))
        assert kind.check(Chunk(index), result) is None
        items += kind.items(Part(index, result.tally, result.payload, total)) if kind.keeps_items() else []
        total = kind.merge(total, result.tally)
    assert kind.total_fault(total) is None
    return items, total.count, kind.certainty(total)


@pytest.mark.parametrize("chunks", [1, 7, 150])
def test_the_answers_do_not_depend_on_the_chunks(chunks):
    expected = [1, 2, 4, 6, 10, 14, 16, 20, 24, 26, 36, 40, 54, 56, 66, 74, 84, 90, 94]  # OEIS A005574
    assert outcome(kind_of("n^2+1", stop=100, keep=True, chunks=chunks)) == (expected, 19, "proven")
    assert outcome(kind_of("n^2+1", first=5, chunks=chunks)) == (expected[:5], 5, "proven")
    assert outcome(kind_of("n", "n+2", stop=1000, chunks=chunks)) == ([], 35, "proven")  # OEIS A007508


@pytest.mark.parametrize(
    ("forms", "options", "certainty"),
    [
        ("2^n-1", {"stop": 130}, "proven"),
        ("3*2^n+1", {"stop": 200}, "proven"),
        ("n*2^80-1", {"stop": 200}, "proven"),
        ("n*2^80+3", {"stop": 200}, "probable"),
        ("n 2^89-1", {"stop": 9}, "proven"),
        ("n 10^20+39", {"stop": 9}, "probable"),
        ("n!+1", {"stop": 30, "first": 4}, "proven"),  # the fifth is 27!+1
        ("n!+1", {"stop": 30, "first": 5}, "probable"),
    ],
)
def test_a_job_is_proven_only_if_every_answer_is(forms, options, certainty):
    for chunks in (1, 4):
        _, count, found = outcome(kind_of(*forms.split(), chunks=chunks, **options))
        assert count and found == certainty


def test_an_audit_catches_a_wrong_count_list_or_claim_of_proof():
    kind = kind_of("n!+1", stop=30, keep=True)
    result, other = kind.run(Chunk(0)), kind_of("n!-1", stop=30, first=5).run(Chunk(0))
    assert "list is wrong" in kind.check(Chunk(0), other)
    assert "proven" in kind.check(Chunk(0), Result(structs.replace(result.tally, proven=5), result.payload))
    assert "counts 9" in kind_of("n", stop=30).check(Chunk(0), Result(SearchTally(count=9, proven=9)))


@pytest.mark.parametrize(
    ("form", "module", "name", "fault"),
    [
        ("n^2+1", polynomials, "_tested_in_words", lambda polynomial, places: places),
        ("n^2+10^20+1", polynomials, "_tested", lambda polynomial, places: b""),
        ("2^n-1", values, "_without_factors", lambda numbers: set(numbers[1:])),
    ],
)
def test_an_audit_catches_a_fault_that_stays_in_the_search(monkeypatch, form, module, name, fault):
    kind = kind_of(form, stop=100 if "^n" in form else 1000)
    monkeypatch.setattr(module, name, fault)
    assert "a recount finds" in kind.check(Chunk(0), kind.run(Chunk(0)))


def test_an_audit_catches_an_answer_that_algebra_left_out(monkeypatch):
    monkeypatch.setattr(question, "span_of", lambda forms, start: question.Span(start, 2))
    monkeypatch.setattr("primemill.engine.searching.finding.ask", question.ask.__wrapped__)
    monkeypatch.setattr("primemill.tasks.kinds.search.search_of", search_of.__wrapped__)
    assert "leaves out 3" in kind_of("n", "n+2", "n+4", stop=99).total_fault(SearchTally())


def test_an_extended_job_keeps_its_chunks():
    old = kind_of("(n-1)/2", "n^2-2", stop=500, keep=True, chunks=3)
    new = old.extended(1000, Resources())
    assert new.coverage_fault() is None
    assert [new.run(Chunk(index)) for index in range(3)] == [old.run(Chunk(index)) for index in range(3)]
    assert outcome(new) == outcome(kind_of("(n-1)/2", "n^2-2", stop=1000, keep=True))


@pytest.mark.parametrize(
    ("forms", "options", "cause"),
    [
        ([], {"stop": 9}, "give a form"),
        (["97"], {"stop": 9}, "variable n"),
        (["n"], {}, "never end"),
        (["n", 1000], {}, "a form is text"),
        (["n"], {"chain": 3, "stop": 9}, "either"),
        (["n"], {"second_kind": True, "stop": 9}, "goes with"),
        ([], {"chain": 0, "stop": 9}, "from 1 to"),
        (["n"], {"start": 9, "stop": 1}, "below"),
        (["n"], {"first": 1, "any": 1}, "one of them"),
    ],
)
def test_a_senseless_search_is_refused(forms, options, cause):
    with pytest.raises(InputError, match=cause):
        spec_of("search", *forms, **options)
