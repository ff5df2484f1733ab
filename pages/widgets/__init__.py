"""The parts from which the pages are built.

- `shell.py` is the frame around every page, with the navigation. `app.py` starts here.
- `links.py` writes the link that shares a view, and reports keys of a link that no control takes.
  The keys themselves belong to the controls: see `controls/linked.py`.
- `embedding.py` shows only a page's figure and sliders, for an iframe.
- `assets/` has the logo and the style sheet.
- `browser/` has the JavaScript. `runtime/components.py` starts `figure.js`, `page.js` and
  `player.js`. `chart.js` is the chart, and `previews.js` makes it follow a slider.

Each of the other folders imports only those below it in this list:

- `views/` has the parts that belong to one page.
- `display/` shows results: charts, tables, caveats and theorems.
- `controls/` has the inputs that describe a model, which are kept in the link.
- `uploads/` holds a visitor's file, and turns it into a law of job sizes.
- `runtime/` computes in the background, and redraws the parts of a page as results arrive.
"""
