"""Answers to the questions that follow a solve. They call it like any user."""
