"""Result in, figure out, for page and notebook alike. It loads Bokeh, so it is imported on first use."""
