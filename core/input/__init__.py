"""The triangles that go into a bake: their checks and limits, and what is recognised in them."""
