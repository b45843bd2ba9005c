from . import datasets
from .analysis.api import detect, mbd, mei, smooth
from .analysis.summary import summary
from .engine.blocks import set_threads
from .messages import DataWarning
