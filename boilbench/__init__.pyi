from . import design as design
from .figures.predicted_curve import plot_boiling_curve as plot_boiling_curve
from .live.recording import Recording as Recording
from .live.recording import record as record
from .report.plotting import plot_curves as plot_curves
from .report.plotting import plot_parity as plot_parity
from .report.writing import write_report as write_report
from .simulation import virtual_bench as virtual_bench
