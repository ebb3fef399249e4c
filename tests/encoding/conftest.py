import pytest

from tests.encoding.agreement import make_judge


@pytest.fixture
def judge(request, tmp_path, linux):
    """Parametrise it indirectly with names from `JUDGES`."""
    return make_judge(request.param, tmp_path, linux) or pytest.skip("needs Debian's kconfig-frontends")
