"""From a `Problem` to a model whose every ratio has a positive denominator and known ranges."""
