import re

import pytest

from fidox.config._toml import Section
from support.tutorial import ROOT
from write_reference import PAGE, _section, reference


def test_the_reference_is_what_the_models_say():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run python tools/write_reference.py"


class Unexplained(Section):
    secret: int = 1


def test_a_key_with_no_meaning_is_refused():
    with pytest.raises(LookupError, match=r"Unexplained\.secret needs a docstring"):
        list(_section(Unexplained, ""))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
