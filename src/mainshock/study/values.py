"""The kinds of value are in `core/values.py`."""

from mainshock.hazard.layer_keys import LayerKeys as LayerKeys
