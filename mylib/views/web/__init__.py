"""The machinery that every view stands on."""
