"""Runs a script under watch, and then serves its function to optstep."""
