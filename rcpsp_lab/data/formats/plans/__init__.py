"""The files of planning programs.

`gantt_project.py` and `mpxj_reader.py` each fill a `Plan` of `model.py`, and `conversion.py` turns
that into an instance.
"""

from rcpsp_lab.data.formats.plans.jvm import java, why_missing

__all__ = ["java", "why_missing"]
