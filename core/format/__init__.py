"""The files that a bake is stored in. docs/format.md and docs/export.md specify them."""
