"""Runs, routes and appraisals as parts of a result."""
