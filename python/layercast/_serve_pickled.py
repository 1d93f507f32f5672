"""Serves the control that is pickled in the file that the first argument names. Runs on ``local`` start this."""

import pickle
import sys

from ._controls import serve

with open(sys.argv[1], "rb") as file:
    # The control may come from a module that only its author's search path has.
    sys.path[:0] = pickle.load(file)
    serve(pickle.load(file))
