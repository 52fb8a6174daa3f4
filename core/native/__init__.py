"""The boundary to the C core. `pvs.h` declares it, `header` reads that for Python, and `library` loads it."""
