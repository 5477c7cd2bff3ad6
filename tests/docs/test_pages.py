"""The examples in the README and docs/ work, and their links lead somewhere."""

import re
from urllib.parse import unquote

import pytest
from docs.manual import PAGES, ROOT, all_commands, blocks_of, commands_in, first_missing, run_page, tokens_of

REASONS = {
    "installs, or runs the tests",
    "needs the network",
    "needs real data",
    "needs your own files",
    "needs a cluster",
    "takes too long",
}
NOT_RUN = [block for page in PAGES for block in blocks_of(page) if block.why_not_run]
LINKING = sorted({*PAGES, *(page for folder in ("datasets", "reports") for page in (ROOT / folder).rglob("*.md"))})


def name_of(page):
    return page.relative_to(ROOT).as_posix()


# The examples of development.md change the code, so test_extending.py runs them.
@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "development.md"], ids=name_of)
def test_examples_work(page, clone):
    run_page(page)


@pytest.mark.parametrize("block", NOT_RUN, ids=lambda block: block.place)
def test_an_example_that_is_not_run_says_why_and_has_real_options(block):
    assert block.why_not_run in REASONS
    commands = all_commands()
    for words, _ in commands_in(block.text) if block.language != "python" else ():
        if words[0] == "calib":
            name = max((name for name in commands if tuple(words[: len(name)]) == name), key=len)
            options = {flag for one in commands[name].params for flag in (*one.opts, *one.secondary_opts)}
            assert len(name) > 1
            assert set(re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words))) <= options
    pytest.skip(f"{block.place} is not run: {block.why_not_run}")


def anchors_of(page):
    tokens = tokens_of(page)
    titles = [tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links_of(page):
    inner = (child for token in tokens_of(page) for child in token.children or ())
    targets = (child.attrs.get("href") or child.attrs.get("src") for child in inner)
    return [unquote(target) for target in targets if target and not re.match(r"[a-z]+:", target)]


@pytest.mark.parametrize("page", LINKING, ids=name_of)
def test_relative_links_lead_somewhere(page):
    def is_dead(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return not target.exists() or (anchor and anchor not in anchors_of(target))

    assert not list(filter(is_dead, links_of(page)))


def test_the_readme_leads_to_every_page():
    assert {name_of(page) for page in PAGES[1:]} <= set(links_of(ROOT / "README.md"))


@pytest.mark.parametrize(
    ("shown", "is_found"),
    [
        (["risk 1.001e-9", "...", "18 flights"], True),
        (["risk 1e-9", "verdict not ..."], True),
        (["risk 1.1e-9"], False),
        (["19 flights"], False),
        (["verdict met"], False),
        (["verdict"], False),
        (["18 flights", "risk 1e-9"], False),
    ],
)
def test_shown_output_is_held_to_what_was_printed(shown, is_found):
    assert (first_missing(shown, "risk   1e-9\n  verdict   not shown\n18 flights") is None) == is_found
