from .film_tray import tray as tray
from .fire.coated_body import coating as coating
from .fire.layers import thin_body_roots as thin_body_roots
from .fire.screens import screen as screen
from .result import Design as Design
from .swirl_nozzle import nozzle as nozzle
from .vapour_chamber.calculator import chamber as chamber
