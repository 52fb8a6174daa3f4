"""What hides things."""
