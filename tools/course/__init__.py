"""An nbgrader course: make it from book/assignments, and grade what the students hand in.

    folder      the course's files, settings and gradebook
    release     `make.py assignments`: the source and released notebooks
    submission  finding a student's notebook, and putting its cells in order
    kernel      running it within limits of time and memory
    grade       `make.py grade`: the loop over the submissions
    marks       the workbook in which the instructor marks the written answers
    reports     the feedback pages and the table of grades

nbgrader strips the solutions, restores the hidden tests, scores the cells and keeps the gradebook.
"""
