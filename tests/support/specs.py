"""Specs and rows, got the way the product gets them."""

from typing import NamedTuple

from primemill.orchestrator.api.client import describe_job
from primemill.orchestrator.reading import read_blocks


def spec_of(method, *arguments, **options):
    return describe_job(lambda jobs: getattr(jobs, method)(*arguments, **options)).spec


def make_spec(*arguments, **options):
    return spec_of("scan", *arguments, **options)


class NumberRow(NamedTuple):
    line: int
    value: int
    text: str


def read_numbers(*arguments, **options):
    return (
        NumberRow(*row) for block in read_blocks(*arguments, **options) for row in zip(*block, strict=True)
    )
