"""The yardstick for latency: a Panel page that swaps a ready image of the heatmap's size."""

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

pn.extension()
images = np.random.default_rng(0).random((64, 10, 480), np.float32)
source = ColumnDataSource({"image": [images[0]]}, name="heatmap")
plot = figure(width=680, height=250, x_range=(0, 1), y_range=(0, 10))
plot.image("image", x=0, y=0, dw=1, dh=10, source=source, palette="Cividis256")
slider = pn.widgets.IntSlider(start=0, end=10_000)
slider.param.watch(lambda event: source.update(data={"image": [images[event.new % 64]]}), "value_throttled")
pn.Column(slider, plot).servable()
