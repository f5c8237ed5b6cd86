"""The fate tree as a map of valleys: plain data, which the figure and the browser both draw."""
