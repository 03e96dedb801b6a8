"""Time the passes of rule=learned for large_projects.py, with whichever version is on the path.

It reads pickled lists of activities and capacities, and prints the CPU seconds of a pass and the
makespan for each project. It uses only what the last release has too.
"""

import json
import pickle
import sys
import time

import rcpsp_lab as lab

PLACEMENTS = 4000  # for each project, in as many passes as that takes

if __name__ == "__main__":
    measured = []
    for rows, capacities in pickle.load(sys.stdin.buffer):
        instance = lab.Instance([lab.Activity(*row) for row in rows], capacities)
        makespan = lab.evaluate(instance, ["learned"], workers=1).iloc[0, 0]
        passes = PLACEMENTS // len(rows)
        seconds = []
        for count in (1, 1 + passes):  # the difference leaves out the cost of a call
            rules = {str(number): "learned" for number in range(count)}
            began = time.process_time()
            lab.evaluate(instance, rules, workers=1)
            seconds.append(time.process_time() - began)
        measured.append([(seconds[1] - seconds[0]) / passes, float(makespan)])
    print(json.dumps(measured))
