"""The generated reference is fresh, and leaves out no field, route or code."""

import json
import re

import pytest

import fronthaul
from app.http.codes import CODES
from fronthaul.contract.settings import Carrier, Codec
from fronthaul.files.options import LoadOptions
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.files.weather.readings import _NOTICES
from fronthaul.scenarios.layout import Layout
from openapi import reference
from tests.docs.pages import ROOT

pytestmark = pytest.mark.quick

SPEC = json.loads(reference.SPEC.read_text())
SAVED = {page.name: page.read_text() for page in reference.FOLDER.iterdir()}


def found_in_source(folder, *patterns):
    source = "\n".join(file.read_text() for file in (ROOT / folder).rglob("*.py"))
    return {code for pattern in patterns for code in re.findall(pattern.replace("CODE", r'"(\w+)"'), source)}


def explained(schema):
    return {code for codes in CODES[schema].values() for code in codes}


def test_the_saved_pages_are_current():
    assert reference.pages(SPEC) == SAVED, "run: make openapi"


@pytest.mark.parametrize(
    "record",
    [
        *(fronthaul.Request, fronthaul.Result, fronthaul.System, fronthaul.Solver, fronthaul.Scenario),
        *(Codec, Carrier, LoadOptions, WeatherOptions, Layout),
    ],
)
def test_every_field_of_the_library_has_a_row(record):
    section = SAVED["fields.md"].split(f"## {record.__name__}\n")[1].split("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)`", section, re.MULTILINE)) == set(record.model_fields)


def test_every_route_has_a_section():
    routes = [f"{method.upper()} {path}" for path, methods in SPEC["paths"].items() for method in methods]
    assert re.findall(r"^## (.*)", SAVED["routes.md"], re.MULTILINE) == routes


def test_the_warnings_that_are_explained_are_those_in_the_source():
    raised = found_in_source("fronthaul", r"Notice\(\s*code=CODE", r"Remark\(CODE", r"found\[CODE\] = [(f\"]")
    raised |= found_in_source("fronthaul/scoring", r"(?:[(\[]\(|yield )CODE, (?:message|f?\"|_)")
    assert explained("Notice") == raised | set(_NOTICES) | {"unused_attributes"}


def test_the_refusals_that_are_explained_are_those_in_the_source():
    of_the_framework = {"not_found", "method_not_allowed"}
    assert explained("Problem") == found_in_source("app", r"Refusal\(\s*\d+,\s*CODE") | of_the_framework


def test_every_failure_of_a_job_is_explained():
    named = SPEC["components"]["schemas"]["JobError"]["properties"]["code"]["description"]
    assert explained("JobError") == set(re.findall(r"`(\w+)`", named))
