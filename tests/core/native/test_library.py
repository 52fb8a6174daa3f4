"""What a user is told when the C core is missing, does not fit, or fails."""

import pytest

from urban_pvs.core.errors import FormatError, PvsError
from urban_pvs.core.native import library as loader

load_afresh = loader.library.__wrapped__


def test_a_missing_core_names_the_remedy(monkeypatch):
    monkeypatch.setattr(loader, "_FILE_NAME", "absent.so")
    with pytest.raises(PvsError, match=r"absent\.so, is missing.*build_native\.py"):
        load_afresh()


def test_a_core_from_older_sources_names_what_it_lacks(monkeypatch):
    monkeypatch.setattr(loader, "SIGNATURES", {"pvs_added_later": (None,)})
    with pytest.raises(PvsError, match=r"does not fit.*pvs_added_later"):
        load_afresh()


def test_a_core_from_another_header_is_refused(monkeypatch):
    monkeypatch.setattr(loader, "ABI_VERSION", loader.ABI_VERSION ^ 1)
    with pytest.raises(PvsError, match="built from other sources"):
        load_afresh()


def test_statuses_become_errors():
    assert (loader.checked(0), loader.checked(7)) == (0, 7)
    with pytest.raises(PvsError, match="Memory ran out"):
        loader.checked(-1)
    with pytest.raises(FormatError, match="corrupt"):
        loader.checked(-2)
