"""Readers and a writer for the files of planning programs.

`gantt_project.py` and `mpxj_reader.py` each fill a `Plan` of `model.py`, and `conversion.py` turns
that into an instance.
"""
