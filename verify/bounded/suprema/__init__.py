"""The exact worst case of a price, and the instance or family that shows it."""
