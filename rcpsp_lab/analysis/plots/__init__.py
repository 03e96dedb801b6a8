"""The figures of a report, and the Gantt chart."""
