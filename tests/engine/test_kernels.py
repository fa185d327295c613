import pytest

from primemill.engine.errors import InputError
from primemill.engine.kernels import active_kernel


def test_the_setting_picks_the_kernel(kernel):
    assert active_kernel() is kernel


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("PRIMEMILL_KERNEL", "sse")
    with pytest.raises(InputError, match="not a kernel"):
        active_kernel()
