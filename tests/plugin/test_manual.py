import re

from synth.plugin import hooks, testing
from tests.support import CONFIGS

DOCS = CONFIGS.parent / "docs"


def test_every_hook_has_an_example_that_is_run():
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", (DOCS / "plugins.md").read_text("utf-8"), re.M | re.S))
    for hook in (name for name in vars(hooks) if name.startswith("synth_")):
        file = re.search(rf"<!-- file: (\S+) -->\n```python\n[^`]*def {hook}\(", sections[hook])[1]
        assert re.search(rf"^synth .*--plugin {file}", sections[hook], re.M), hook


def test_every_check_is_documented():
    text = (DOCS / "plugins.md").read_text("utf-8")
    assert [name for name in vars(testing) if name.startswith("check_") and f"`{name}(" not in text] == []
