# In new individuals, several projects take turns, and the smaller ones tend to go first.
_target_: rcpsp_lab.methods.genetic.parts.projects.ProjectsInTurn
