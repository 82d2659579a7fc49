"""What a user installs and reads: the package's lists, the imports, and the examples in the docs."""

import ast
import re
import subprocess
import sys

import pytest

import list_modules
from cosure_host._boards.runtime import device_sources
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BUILT_IN = """array asyncio binascii collections gc machine math micropython os random struct sys time
uasyncio ucollections _thread"""


@pytest.mark.parametrize("path", list_modules.LISTS)
def test_the_generated_lists_are_up_to_date(path):
    assert (ROOT / path).read_text() == list_modules.LISTS[path](), "run tools/list_modules.py"


@pytest.mark.parametrize("name", device_sources())
def test_device_module_imports_only_built_ins(name):
    tree = ast.parse(device_sources()[name])
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and not node.level}
    imported |= {
        alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names
    }
    assert {module for module in imported if not module.startswith("cosure")} <= set(BUILT_IN.split())


def loaded_after(code):
    program = f"import sys\n{code}\nprint(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", program], capture_output=True, text=True, check=True
        ).stdout.split()
    )


def test_help_imports_nothing_heavy():
    assert not {"numpy", "scipy", "matplotlib"} & loaded_after(
        "from cosure_host._cli import run; run(['--help'])"
    )


def test_the_host_has_all_its_names_and_imports_no_device_code():
    loaded = loaded_after("from cosure_host import *; import cosure_host.distributions")
    assert {name for name in loaded if name.startswith("cosure") and "_host" not in name} == set()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_sessions_in_the_docs(page, run_session):
    outcome = run_session(page.read_text("utf-8"), page.name)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
