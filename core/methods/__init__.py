"""The filters that hide things by footprints. `visibility/registry.py` makes methods of them."""
