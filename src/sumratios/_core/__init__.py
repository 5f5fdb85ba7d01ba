"""The compiled core. Its sources are in src/_core; the stubs here describe it to type checkers."""
