"""Searching for good codes."""
