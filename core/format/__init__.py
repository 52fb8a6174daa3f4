"""The files that a bake is stored in. docs/format.md and docs/exported-files.md specify them."""
