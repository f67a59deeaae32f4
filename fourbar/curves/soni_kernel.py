"""`measure_curves`, compiled for large batches."""

from fourbar.compiler import kernel, share
from fourbar.curves import soni_outline, soni_stretches
from fourbar.curves.soni_measuring import measure_curves
from fourbar.kinematics import position

share(*position.FORMULAS, *soni_outline.FORMULAS, *soni_stretches.FORMULAS)

compiled_measure = kernel(measure_curves)
