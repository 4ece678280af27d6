"""Statements, judgements, sampling and the runner. Nothing here knows a particular claim."""
