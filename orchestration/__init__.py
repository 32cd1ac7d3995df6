"""Dagster definitions, schedules, sensors, the command line and the demo."""
