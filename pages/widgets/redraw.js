// Brings a chart that is already on the page up to date, in place. steady.py says why.

const FADED = 0.22;
const AXIS = /^[xy]axis\d*$/;
const MOUNTING_MS = 50;
// A chart below the fold lets those in sight reach the screen first.
const OUT_OF_SIGHT_MS = 120;

const isLegendKey = (trace) => !trace.meta && trace.showlegend !== false && trace.x?.[0] === null;
const hasData = (figure) => figure.data.some((trace) => trace.meta);
const identity = (trace) => trace.standsFor ?? `${trace.legendgroup}|${trace.name}|${trace.fill}`;

function isZoomed(axis) {
    if (axis._rangeInitial0 === undefined) return !axis.autorange;
    const slack = 1e-9 * Math.abs(axis._rangeInitial1 - axis._rangeInitial0);
    return [axis._rangeInitial0, axis._rangeInitial1].some(
        (end, side) => Math.abs(end - axis.range[side]) > slack,
    );
}

function measuresTheSame(old, fresh) {
    return old && old.type === fresh.type && old.title?.text === fresh.title?.text;
}

// What the visitor did to the plot, and what Streamlit did: its theme and its size.
function keepTheView(plot, figure) {
    for (const name of ["template", "width", "height", "dragmode"]) {
        if (name in plot.layout) figure.layout[name] = plot.layout[name];
    }
    for (const [name, axis] of Object.entries(figure.layout)) {
        const shown = plot._fullLayout[name];
        if (AXIS.test(name) && shown && measuresTheSame(plot.layout[name], axis) && isZoomed(shown)) {
            figure.layout[name] = { ...axis, range: [...shown.range], autorange: false };
        }
    }
    if (figure.layout.scene && plot.layout.scene?.camera) {
        figure.layout.scene.camera = plot.layout.scene.camera;
    }
    const group = (trace) => trace.legendgroup ?? trace.name;
    const hidden = new Set(plot.data.filter((trace) => trace.visible === "legendonly").map(group));
    for (const trace of figure.data) {
        if (hidden.has(group(trace))) trace.visible = "legendonly";
    }
}

// A curve whose successor is on its way stays, faded and nameless, and the legend keeps its keys.
function keepWhatIsMissing(plot, figure) {
    if (!["xaxis", "yaxis"].every((name) => measuresTheSame(plot.layout[name], figure.layout[name] ?? {}))) {
        return;
    }
    const present = new Set(figure.data.map(identity));
    const missing = plot.data.filter((trace) => trace.type === "scatter" && !present.has(identity(trace)));
    const faded = missing
        .filter((trace) => !isLegendKey(trace) && trace.fill !== "toself")
        .map((trace) => {
            const nameless = { name: "", meta: null, hoverinfo: "skip", hovertemplate: "" };
            return { ...trace, ...nameless, standsFor: identity(trace), opacity: FADED };
        });
    figure.data = [...faded, ...figure.data, ...missing.filter(isLegendKey)];
    if (missing.some(isLegendKey)) figure.layout.showlegend = plot.layout.showlegend;
}

function draw(plot, { spec, pending }) {
    const figure = JSON.parse(spec);
    const waits = pending && !hasData(figure);
    plot.style.opacity = waits ? FADED : "";
    plot.style.pointerEvents = waits ? "none" : "";
    if (waits) return;

    const homes = Object.entries(figure.layout).filter(([name]) => AXIS.test(name));
    const ranges = homes.map(([name, axis]) => [name, axis.range && [...axis.range]]);
    if (pending) keepWhatIsMissing(plot, figure);
    keepTheView(plot, figure);
    // Streamlit holds these two objects, and draws them again when it sizes or colours the chart.
    const { data, layout } = plot;
    data.splice(0, data.length, ...figure.data);
    for (const name of Object.keys(layout)) delete layout[name];
    Object.assign(layout, figure.layout);
    window.Plotly.react(plot, { data, layout, frames: figure.frames });
    // A double click goes back to these. Plotly notes them only when it first draws.
    for (const [name, range] of ranges) {
        const axis = plot._fullLayout[name];
        if (axis) [axis._rangeInitial0, axis._rangeInitial1] = range ?? [];
    }
}

// Streamlit calls this again for new data, and cleans up only when the chart leaves the page.
const stops = new Map();

export default function ({ data }) {
    stops.get(data.name)?.();
    let timer, plot;
    const isCurrent = () => plot.layout.meta?.revision === data.revision;
    // Streamlit may draw a copy that it took before this figure came.
    function check() {
        clearTimeout(timer);
        if (!isCurrent()) timer = setTimeout(() => draw(plot, data));
    }
    function start() {
        plot = document.querySelector(`.st-key-chart_${data.name} .js-plotly-plot`);
        if (!plot?._fullLayout) {
            timer = setTimeout(start, MOUNTING_MS);
            return;
        }
        plot.on("plotly_afterplot", check);
        if (isCurrent() && !plot.style.opacity) return;
        if (plot.getBoundingClientRect().top < innerHeight) {
            draw(plot, data);
        } else {
            plot.style.opacity = FADED;
            timer = setTimeout(() => draw(plot, data), OUT_OF_SIGHT_MS);
        }
    }
    function stop() {
        clearTimeout(timer);
        plot?.removeListener?.("plotly_afterplot", check);
    }
    stops.set(data.name, stop);
    start();
    return stop;
}
