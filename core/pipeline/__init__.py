"""The order of the stages of a bake, and the work that they share."""
