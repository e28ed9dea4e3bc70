"""The user's variables, and the box of numbers that an algorithm searches."""
