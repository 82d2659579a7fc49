# Written by tools/list_modules.py.
# isort: skip_file
from ._errors import CosureError as CosureError
from ._boards.virtual import VirtualBoard as VirtualBoard
from ._boards.deploy import deploy as deploy
from ._boards.live import read as read
from ._records.log import read_log as read_log
from ._records.records import Record as Record
from ._records.log import Event as Event
from ._records.validation import validate as validate
from ._trials.selftest import selftest as selftest
from ._trials.demo import demo as demo
from ._export import export as export
from ._files import read_readings as read_readings
from ._files import Readings as Readings
from ._analysis import analyze as analyze
from ._analysis import analyze_file as analyze_file
from ._analysis import Analysis as Analysis
from ._analysis import write_report as write_report
from ._analysis import write_csv as write_csv
from ._calibration import calibrate as calibrate
from ._calibration import calibrate_file as calibrate_file
from ._calibration import Calibration as Calibration
from ._calibration import write_curve as write_curve
from ._calibration import write_calibration_report as write_calibration_report
from ._tuning import tune as tune
from ._tuning import tune_file as tune_file
from ._tuning import Tuning as Tuning
from ._maths.fitting.ranking import fit as fit
from ._maths.fitting.approximation import approximate as approximate
from ._maths.propagation.convolution import convolve as convolve
from ._maths.propagation.convolution import coverage_interval as coverage_interval
from ._maths.propagation.budget import check_budget as check_budget
from ._maths.propagation.interval import sum_interval as sum_interval
from ._maths.propagation.decibels import to_linear as to_linear
from ._interop import to_ureal as to_ureal
from ._interop import to_ufloat as to_ufloat

__version__: str
