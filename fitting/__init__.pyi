from .comparison.ranking import Comparison as Comparison
from .comparison.ranking import compare as compare
from .correlations.correlation import Correlation as Correlation
from .correlations.prediction import load_correlation as load_correlation
from .model.options import FitOptions as FitOptions
from .regression.fit import fit as fit
from .regression.result import Fit as Fit
