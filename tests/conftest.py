import pytest

from primemill.engine.kernels import supported_kernels


@pytest.fixture(params=supported_kernels(), ids=str)
def kernel(request, monkeypatch):
    """Runs the test once on each kernel that this CPU has."""
    monkeypatch.setenv("PRIMEMILL_KERNEL", request.param)
    return request.param
