"""What a run has paid for, and the result that it makes of that."""
