// A plotly.js chart that stays on the page, and is handed one figure after another.
//
// It keeps what the visitor has done to it: the zoom, the camera and the hidden curves. While more
// results are on their way it holds its axes, and shows old curves faded until their successors come.
// It knows nothing of Streamlit, and needs the global `Plotly`.

import { Sketch } from "./sketch.js";
import { template } from "./theme.js";

// The opacity of a curve that belongs to an earlier setting.
const FADED = 0.22;
// A chart that is out of sight waits this long, so that those in sight are drawn first.
const OUT_OF_SIGHT_MS = 600;
// A picture cannot use the page's font. Its labels must be measured in one that it can use, or they
// come out wider than their room.
const FONT_OF_A_PICTURE = "Arial, Helvetica, sans-serif";
const PIXELS_A_POINT = { png: 3, svg: 1 };
const TITLE_LINE = 20;
// Four corners, for the button that fills the screen.
const CORNERS = {
    width: 16,
    height: 16,
    path: "M1 1h5v2H3v3H1zM10 1h5v5h-2V3h-3zM1 10h2v3h3v2H1zM13 10h2v5h-5v-2h3z",
};

export const isLegendKey = (trace) => !trace.meta && trace.x?.[0] === null;
const isBand = (trace) => trace.mode === "none";
const identity = (trace) => `${trace.legendgroup}|${trace.name}|${trace.fill}`;
const group = (trace) => trace.legendgroup ?? trace.name;
const axesOf = (layout) => Object.keys(layout).filter((name) => /^[xy]axis\d*$/.test(name));
const quantity = (axis) => `${axis?.type}|${axis?.title?.text}`;
const haveTheSameAxes = (one, other) =>
    axesOf(other).every((name) => quantity(one[name]) === quantity(other[name]));

// Returns the trace without its values to point at, and without the `meta` that marks it as data.
export function withoutValues({ meta, text, customdata, hovertemplate, ...trace }) {
    return { ...trace, hoverinfo: "skip" };
}

const faded = (trace) => ({
    ...withoutValues(trace),
    opacity: FADED * (trace.opacity ?? 1),
});

// A scene is what the chart has to show: a figure's `data` and `layout`, and the `old` traces whose
// successors are on their way. Returns the scene for an unfinished figure.
function bridged(last, figure) {
    const hasCurves = figure.data.some((trace) => trace.meta);
    if (!hasCurves) {
        const curves = last.data.filter((trace) => !isLegendKey(trace));
        const data = last.data.filter(isLegendKey);
        return { data, layout: last.layout, old: [...last.old, ...curves] };
    }
    const present = new Set(figure.data.map(identity));
    const missing = [...last.old, ...last.data].filter((trace) => !present.has(identity(trace)));
    if (missing.length === 0 || !haveTheSameAxes(last.layout, figure.layout))
        return { ...figure, old: [] };

    // Axes are fitted to the curves that are there, so they would otherwise move twice.
    const margin = { ...figure.layout.margin };
    margin.r = Math.max(margin.r, last.layout.margin.r);
    const layout = { ...figure.layout, margin, showlegend: last.layout.showlegend };
    for (const name of axesOf(layout)) layout[name] = last.layout[name];
    const data = [...figure.data, ...missing.filter(isLegendKey)];
    return { data, layout, old: missing.filter((trace) => !isLegendKey(trace) && !isBand(trace)) };
}

// Puts the text above the plot, with a line for each clause. Returns the pixels that this takes.
function addTitle(layout, text) {
    const lines = text ? text.split("; ") : [];
    const room = lines.length * TITLE_LINE;
    const place = { x: 0, y: 1, yanchor: "top", pad: { l: 8, t: TITLE_LINE / 2 } };
    layout.title = { text: lines.join("<br>"), font: { size: 13 }, ...place };
    layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 0) + room };
    return room;
}

export class Chart {
    // The line that names the model. The page shows it, and a picture has it as its title.
    model = "";
    #plot = document.createElement("div");
    #theme;
    #figure;
    #scene;
    #preview;
    #drawn = {};
    #sketch;
    #timer;
    #frame;
    #isInSight = true;
    // What the visitor has chosen. A zoom is kept by axis, with the quantity that the axis showed.
    #zooms = new Map();
    #camera;
    #dragmode;
    #hidden = new Set();

    // `root` is an empty element, which the chart fills. `name` names its downloads.
    constructor(root, name) {
        this.root = root;
        this.name = name;
        root.append(this.#plot);
        this.#sketch = new Sketch(root);
        const sizes = new ResizeObserver(() => {
            if (root.isConnected) this.#redraw();
            else this.#close(sizes, sight);
        });
        const sight = new IntersectionObserver((changes) => {
            this.#isInSight = changes.at(-1).isIntersecting;
            if (this.#isInSight) this.#redraw();
        });
        this.#isInSight = root.getBoundingClientRect().top < innerHeight;
        sizes.observe(root);
        sight.observe(root);
    }

    // `isPending` says that the figure still lacks results.
    show(figure, isPending = false) {
        this.#figure = figure;
        this.#scene =
            isPending && this.#scene ? bridged(this.#scene, figure) : { ...figure, old: [] };
        this.#redraw();
    }

    setTheme(theme) {
        this.#theme = theme;
        this.#redraw();
    }

    // `preview(scene)` may return `lines` to sketch, and a `figure` to draw in place of the scene. A
    // preview is never downloaded.
    setPreview(preview) {
        this.#preview = preview;
        this.#redraw();
    }

    get hasPreview() {
        return Boolean(this.#preview);
    }

    download(format) {
        const { width, height } = this.#size();
        const figure = this.#dressed(this.#figure, { ...this.#theme, font: FONT_OF_A_PICTURE });
        const options = { format, filename: this.name, scale: PIXELS_A_POINT[format] };
        const size = { width, height: height + addTitle(figure.layout, this.model) };
        return Plotly.downloadImage(figure, { ...options, ...size });
    }

    #size() {
        return { width: this.#plot.clientWidth, height: this.#plot.clientHeight };
    }

    // Draws at the next frame, once for all the changes until then.
    #redraw() {
        if (!this.#scene || !this.#theme) return;
        this.root.ariaBusy = "true";
        clearTimeout(this.#timer);
        if (this.#isInSight) this.#frame ??= requestAnimationFrame(() => this.#draw());
        else this.#timer = setTimeout(() => this.#draw(), OUT_OF_SIGHT_MS);
    }

    async #draw() {
        this.#frame = undefined;
        const [plot, scene, size] = [this.#plot, this.#scene, this.#size()];
        const preview = this.#preview?.(scene);
        const view = JSON.stringify([size, this.#theme, [...this.#hidden]]);
        // Under a sketch the plot is faded, so any figure on the same axes will do.
        const willDo = preview?.lines && plot.layout && haveTheSameAxes(plot.layout, scene.layout);
        const figure = preview?.figure ?? (willDo ? this.#drawn.figure : scene);
        let drawing;
        if (size.width && (figure !== this.#drawn.figure || view !== this.#drawn.view)) {
            const isFirst = !plot.on;
            const { data, layout } = this.#dressed(figure, this.#theme);
            this.#drawn = { figure, view };
            drawing = Plotly.react(plot, data, layout, this.#config);
            if (isFirst) this.#listen();
        }
        const lines = preview?.lines?.filter((line) => !this.#hidden.has(group(line)));
        if (size.width && lines) this.#sketch.draw(plot, lines);
        else this.#sketch.erase();
        await drawing;
        if (scene === this.#scene && !this.#frame) this.root.ariaBusy = "false";
    }

    // Returns a copy of the figure in this theme, as the visitor has chosen to see it.
    #dressed(figure, theme) {
        const layout = { ...structuredClone(figure.layout), ...this.#size() };
        layout.template = template(theme);
        layout.dragmode = this.#dragmode;
        for (const [name, zoom] of this.#zooms) {
            if (quantity(layout[name]) !== zoom.quantity) this.#zooms.delete(name);
            else layout[name] = { ...layout[name], range: [...zoom.range], autorange: false };
        }
        if (layout.scene && this.#camera) layout.scene.camera = structuredClone(this.#camera);
        const data = [...(figure.old ?? []).map(faded), ...figure.data].map((trace) =>
            this.#hidden.has(group(trace)) ? { ...trace, visible: "legendonly" } : { ...trace },
        );
        return { data, layout };
    }

    #listen() {
        const plot = this.#plot;
        plot.on("plotly_relayouting", (change) => {
            this.#camera = change["scene.camera"] ?? this.#camera;
        });
        plot.on("plotly_relayout", (change) => {
            this.#camera = change["scene.camera"] ?? this.#camera;
            this.#dragmode = change.dragmode ?? this.#dragmode;
            for (const key of Object.keys(change)) {
                const [, name] = key.match(/^([xy]axis\d*)\.range/) ?? [];
                const axis = plot.layout[name];
                if (axis)
                    this.#zooms.set(name, { range: [...axis.range], quantity: quantity(axis) });
            }
            if (this.#preview) this.#redraw();
        });
        plot.on("plotly_doubleclick", () => this.#reset());
        plot.on("plotly_legendclick", ({ data, curveNumber }) => {
            const clicked = group(data[curveNumber]);
            if (!this.#hidden.delete(clicked)) this.#hidden.add(clicked);
            this.#redraw();
            return false;
        });
    }

    // plotly's own reset would go back to the axes of the first figure.
    #reset() {
        this.#zooms.clear();
        this.#camera = undefined;
        this.#drawn.view = undefined;
        this.#redraw();
    }

    #config = {
        displaylogo: false,
        doubleClick: false,
        modeBarButtons: [
            ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"],
            [
                { name: "Reset the view", icon: Plotly.Icons.home, click: () => this.#reset() },
                {
                    name: "Picture (PNG)",
                    icon: Plotly.Icons.camera,
                    click: () => this.download("png"),
                },
                { name: "Full screen", icon: CORNERS, click: () => this.#toggleFullScreen() },
            ],
        ],
    };

    #toggleFullScreen() {
        if (document.fullscreenElement) document.exitFullscreen();
        else if (document.fullscreenEnabled) this.root.requestFullscreen();
    }

    // A browser allows only a few WebGL contexts, so a chart that has left the page gives up its own.
    #close(...observers) {
        for (const observer of observers) observer.disconnect();
        this.#scene = undefined;
        clearTimeout(this.#timer);
        cancelAnimationFrame(this.#frame);
        Plotly.purge(this.#plot);
    }
}
