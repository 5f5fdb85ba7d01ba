"""The scaled standard form."""
