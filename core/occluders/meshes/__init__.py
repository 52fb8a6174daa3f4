"""Occluders in three dimensions, after section 4.1 of Yılmaz and Güdükbay."""
