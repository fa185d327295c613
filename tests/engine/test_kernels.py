import pytest

from primemill.engine.errors import InputError
from primemill.engine.kernels import Kernel, active_batch_kernel, active_kernel, supported_batch_kernels


def test_the_setting_picks_the_kernel(kernel):
    assert active_kernel() is kernel
    assert active_batch_kernel() == kernel


@pytest.mark.parametrize(("name", "others"), [("avx512f", Kernel.AVX2), ("neon", Kernel.PORTABLE)])
def test_a_kernel_for_batches_alone_leaves_the_rest_to_another(monkeypatch, name, others):
    monkeypatch.setenv("PRIMEMILL_KERNEL", name)
    if name in supported_batch_kernels():
        assert (active_batch_kernel(), active_kernel()) == (name, others)
    else:
        with pytest.raises(InputError, match="this CPU cannot run"):
            active_kernel()


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("PRIMEMILL_KERNEL", "sse")
    with pytest.raises(InputError, match="not a kernel"):
        active_kernel()
