"""The JSON Schema takes what the loader takes, and refuses the slips that it can see."""

import json
import tomllib

import pytest
from jsonschema import Draft7Validator

from fair.errors import InputError
from tests.test_docs import BLOCK, PAGES, ROOT
from verify.claims import keys
from verify.claims.loader import read_document

VALIDATOR = Draft7Validator(keys.schema())
FILES = [
    *ROOT.glob("verify/papers/*.toml"),
    ROOT / "verify/claims/starter.toml",
    *ROOT.glob("tests/verify/*/claims.toml"),
]


def test_the_shipped_schema_is_that_of_the_loader(fairbound):
    Draft7Validator.check_schema(keys.schema())
    assert (ROOT / "docs" / "claims.schema.json").read_text("utf-8") == fairbound("schema").stdout
    assert json.loads(fairbound("schema").stdout) == keys.schema()


def test_the_bundled_files_and_the_manuals_examples_are_valid():
    blocks = (block for page in PAGES for block in BLOCK.finditer(page.read_text("utf-8")))
    texts = [block["body"] for block in blocks if block["language"] == "toml" and block["file"] != "slips.claims.toml"]
    assert len(FILES) > 6
    for text in (*texts, *(file.read_text("utf-8") for file in FILES)):
        VALIDATOR.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "slip",
    [
        "agnets = 2",
        "chores = 1",
        "proof = 3",
        "witness.value = [[1]]",
        "step = { holds = '1 < 2', were = 'x' }",
        "reach.slow = 3",
    ],
)
def test_both_refuse_a_slip(slip):
    document = tomllib.loads(f'[[claim]]\nstatement = "exists(EF1)"\n{slip}')
    assert not VALIDATOR.is_valid(document)
    with pytest.raises(InputError):
        read_document(document, "")
