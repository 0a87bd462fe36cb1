"""Turns what users hold (lists, arrays, frames, dicts, raw draws) into checked rows of counts."""
