"""What a call to `minimize` states: the user's functions, and how to run them."""
