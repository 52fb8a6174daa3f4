"""What all visibility methods share. `method.py` says what one is, and `registry.py` lists them."""
