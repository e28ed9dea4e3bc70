"""Several objectives, for any algorithm: subproblems and breeding over one shared archive."""
