"""JUnit XML: one test a claim. An acknowledged failure is skipped, and `unknown` is an error."""

from __future__ import annotations

from xml.etree import ElementTree

from verify.report import hunts, papers
from verify.report.wording import (
    assumption_lines,
    counterexample_lines,
    definition_lines,
    examples_of,
    failure_text,
    known_reason,
    reading_lines,
    shape_lines,
    standing,
)
from verify.text import plain
from verify.verdicts.reports import Report

_OUTCOMES = {1: "failure", 3: "error"}


def render(report: Report) -> str:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=plain(report.title), time=f"{report.seconds:.3f}")
    for claim in report.claims:
        case = ElementTree.SubElement(
            suite, "testcase", classname=plain(claim.file), name=plain(claim.id), time=f"{claim.seconds:.3f}"
        )
        if claim.exit_code:
            text = failure_text(claim)
            ElementTree.SubElement(case, _OUTCOMES[claim.exit_code], message=text.partition("\n")[0]).text = text
        elif reason := known_reason(claim):
            ElementTree.SubElement(case, "skipped", message=f"known: {reason}")
        said = [f"{standing(claim)}: {'; '.join(claim.coverage)}", *hunts.of_claim(claim), *reading_lines(claim)]
        said += [*shape_lines(claim), *assumption_lines(claim)]
        said += (line for defined in claim.own_definitions for line in definition_lines(defined))
        said += [line for text, found in examples_of(claim) for line in (text, *counterexample_lines(found))]
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(plain, said))
    others = [(claim.id, "skipped", "not stated") for claim in report.unstated]
    others += [
        (f"{claim} in the paper" if claim else "required", "failure", text) for claim, text in papers.failures(report)
    ]
    others += [(f"refused {number}", "error", str(slip)) for number, slip in enumerate(report.refused, 1)]
    for name, outcome, message in others:
        case = ElementTree.SubElement(suite, "testcase", classname=plain(report.title), name=plain(name), time="0")
        ElementTree.SubElement(case, outcome, message=plain(message))
    suite.set("tests", str(len(suite)))
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
