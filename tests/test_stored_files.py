"""Files in each released format. They are never regenerated: a later version must go on reading them."""

import json
import shutil

import pytest

import exactcp
from exactcp.conformance.plain import Plain
from exactcp.conformance.vectors import Stored
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("name", ["procedure-1.json.gz", "procedure-1.csv.gz"])
def test_procedures(name):
    assert exactcp.evaluate("example3", exactcp.load_procedure(STORED / name)).utilization == (4, 6, 8, 10, 10)


def test_a_solution():
    assert exactcp.Result.from_json((STORED / "solution-1.json").read_text()).conflict == (2, 4)


@pytest.mark.parametrize("name", ["certificate-1.json", "certificate-2.json"])
def test_certificates(name):
    assert "all of the times [2, 4]" in exactcp.check_certificate(STORED / name, model="example3")


def test_vectors():
    requests = Stored(STORED / "vectors-1.json.gz").requests(Plain("select"))
    assert (len(requests), requests[0]) == (21, {"task": "select", "alpha": 0.25, "w": [0.5, 0.125]})


def test_a_search_resumes_with_the_same_draws(tmp_path):
    record = json.loads((STORED / "search-1.json").read_text())
    shutil.copy(STORED / "search-1.json", tmp_path / "search.json")
    assert exactcp.search(record["family"], tmp_path, finds=3).to_dict() == record
    assert exactcp.search(record["family"], tmp_path / "afresh", finds=1).to_dict()["finds"] == record["finds"][:1]
