import re
import sys

import pytest
from workspace import ENVIRONMENT, ROOT, output_of


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, shared_pipe, tmp_path):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    (tmp_path / "example.py").write_text("\n".join(blocks))
    (tmp_path / "noisysqp.pipe").symlink_to(shared_pipe)
    assert output_of(sys.executable, "-W", "error::RuntimeWarning", "example.py", env=ENVIRONMENT, cwd=tmp_path).strip()
