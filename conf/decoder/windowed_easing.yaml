# A serial schedule generation scheme (SGS) that packs the part of the list in which a child differs
# from its first parent, reuses the steps before it, and abandons hopeless passes.
_target_: rcpsp_lab.methods.genetic.parts.windowed.Windowed
share: 0.75 # the share of the passes that are packed at first
easing: 0.67 # the fraction by which that share falls over the budget
delay: 0.6 # the longest delay in a packed window, in mean durations
resume: true # whether the steps before the window are made once for all children of a parent
abandon: true # whether a pass ends as soon as the child cannot match its worst rival
trust: 0.2 # how far the parents' schedules tighten the test for abandoning a pass
