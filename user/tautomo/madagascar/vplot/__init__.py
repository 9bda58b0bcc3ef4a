"""Madagascar's plots without its pens: the vplot format, drawn through matplotlib.

usage: python -m tautomo.vplot PROGRAM [key=value ...]

grey, graph, wiggle, contour    < in.rsf > out.vpl
vppen                           a.vpl b.vpl ... > out.vpl
picture                         < in.png > out.vpl
pen                             < in.vpl pdf=FILE png=FILE
"""

# Each is a module here, whose `main` declares its parameters.
PROGRAMS = ("contour", "graph", "grey", "pen", "picture", "vppen", "wiggle")
