"""View cells: which exist, and how they are stored. `stage.py` says what a cell stage must answer."""
