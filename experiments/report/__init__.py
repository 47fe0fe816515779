"""Runs the experiments for Makefile.paper, and turns their rows into tables, figures and a page."""
