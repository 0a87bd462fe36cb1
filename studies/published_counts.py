"""Tables of counts from the literature."""

import numpy as np

# Rutherford, Geiger and Bateman (1910): alpha particles in 2608 intervals.
POLONIUM = [57, 203, 383, 525, 532, 408, 273, 139, 45, 27, 10, 4, 0, 1, 1]
# Student (1907): yeast cells in 400 squares.
YEAST = [0, 20, 43, 53, 86, 70, 54, 37, 18, 10, 5, 2, 2]
# Guo and Thompson (1992): Rhesus haplotypes of 8297 people, and antigens of 45.
RHESUS = [
    *[1236],
    *[120, 3],
    *[18, 0, 0],
    *[982, 55, 7, 249],
    *[32, 1, 0, 12, 0],
    *[2582, 132, 20, 1162, 29, 1312],
    *[6, 0, 0, 4, 0, 4, 0],
    *[2, 0, 0, 0, 0, 0, 0, 0],
    *[115, 5, 2, 53, 1, 149, 0, 0, 4],
]
ANTIGENS = [0, 3, 1, 5, 18, 1, 3, 7, 5, 2]
# Erosheva, Walton and Takeuchi (2007): self-rated health of 335 matched pairs.
HEALTH = np.array(
    [
        [10, 21, 22, 5, 0],
        [24, 53, 43, 15, 3],
        [21, 43, 34, 11, 0],
        [3, 11, 8, 4, 1],
        [1, 1, 1, 0, 0],
    ]
)
# Mantel (1963): rabbits cured and dead (rows), with penicillin at once or after a delay, by dose.
PENICILLIN = [
    [[0, 0], [6, 5]],
    [[3, 0], [3, 6]],
    [[6, 2], [0, 4]],
    [[5, 6], [1, 0]],
    [[2, 5], [0, 0]],
]

# Bickel, Hammel and O'Connell (1975): men and women, admitted and rejected, in six departments.
BERKELEY = [
    [[512, 313], [89, 19]],
    [[353, 207], [17, 8]],
    [[120, 205], [202, 391]],
    [[138, 279], [131, 244]],
    [[53, 138], [94, 299]],
    [[22, 351], [24, 317]],
]

# Geissler (1889): families of twelve children in Saxony, by their number of boys.
SAXONY = [3, 24, 104, 286, 670, 1033, 1343, 1112, 829, 478, 181, 45, 7]
