"""Lines of results, as PFGW, LLR and primemill print them: a number, and then what a test said of it."""

import re
from collections.abc import Iterator, Sequence

from ....engine.wording import excerpt
from ..cells import holds_number
from ..doubts import is_formula, is_spoilt_row
from ..entries import Entry, Format, Skip, refusal
from ..lines import Line

_STAMP = re.compile(r"\s*(?:\[[^\]]{0,40}[0-9]:[0-9]{2}[^\]]{0,40}\]\s*)?")
_VERDICT = re.compile(
    r"""[ ](?: is[ ](?:not[ ])?(?:an?[ ])?(?:\S{1,30}[ ]){0,9}?\S{0,30}?(?:[Pp]rime|[Cc]omposite|PRP|PSP)\b
             | is[ ]a[ ]Factor[ ]of | has[ ](?:a[ ])?(?:small[ ])?factors?\b | trivially[ ]factors | may[ ]be[ ]prime
             | (?<=[0-9][ ])(?P<own>(?:probable-)?prime|composite|neither)
               (?=$|;[ ]half|[ ]\((?:factor|witness|error|passes|prime)) )""",
    re.VERBOSE,
)
# What PFGW and LLR print between their results.
_CHATTER = re.compile(
    r"""PFGW[ ]Version | LLR[ ]Program | Recognized[ ] | ABC\w?[ ]File | NewPGen[ ]file | Primality[ ]testing
      | Running[ ]N[-+]1 | Calling[ ](?:Brillhart|N[-+]1) | Switching[ ]to | Starting[ ] | Resuming[ ] | Using[ ]
      | (?:Special|Generic)[ ]modular | Base[ ](?:prime[ ]factor|factorized) | V1[ ]= | (?:PRP|F|N[-+]1|Iter|Bit):
      | Output[ ]logging | No[ ]factoring | Factoring[ ]numbers | trial[ ]factoring | Proof[ ]incomplete
      | .{0,200},[ ](?:bit|iteration)[ ]?:[ ] | [^0-9]*$""",
    re.VERBOSE,
)
_INDEX_AND_NUMBER = re.compile(r"[0-9]{1,3}[ ,][1-9][0-9]{2}|[0-9]+ [-–] [0-9]+")


def recognise(sample: Sequence[Line], column: str | None) -> Format | None:
    """Return this format if most of these lines are results."""
    if column not in (None, "1", "line") or not any(_VERDICT.search(line.text) for line in sample):
        return None
    texts = [text for text in map(_unstamped, sample) if not _CHATTER.match(text)]
    subjects = [text[: verdict.start()].strip() for text in texts if (verdict := _VERDICT.search(text))]
    results = sum("\t" not in text and (holds_number(text) or is_formula(text)) for text in subjects)
    if results < len(texts) and any((verdict := _VERDICT.search(text)) and verdict["own"] for text in texts):
        return None  # a table with a column of verdicts
    is_table = any(re.match(r"[0-9]+[.):]?[ ,;|]+(?![0-9]{3}\b)[0-9]", text) for text in subjects)
    return (
        Format("lines of results", _read) if results and 2 * results >= len(texts) and not is_table else None
    )


def _unstamped(line: Line) -> str:
    return _STAMP.sub("", line.text, count=1).rstrip()


def _read(lines: Iterator[Line], skip: Skip) -> Iterator[Entry]:
    has_begun = False
    for line in lines:
        text = _unstamped(line)
        verdict = _VERDICT.search(text)
        subject = text[: verdict.start()].strip() if verdict else text
        if _CHATTER.match(text) and not is_spoilt_row(subject):
            skip(line, "message")
        elif not (has_begun or verdict or holds_number(text) or is_spoilt_row(text)):
            skip(line, "title")
        elif _INDEX_AND_NUMBER.fullmatch(subject):
            raise refusal(line, f"{excerpt(subject)} may be one number or two; write it without a separator")
        elif verdict and re.search(r"[0-9] is (?:not )?(?:prime|composite)", text[verdict.end() :]):
            raise refusal(line, "it has several results; put one on each line")
        else:
            has_begun = True
            yield Entry(line.number, subject)
