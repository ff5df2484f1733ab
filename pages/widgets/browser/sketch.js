// Lines that are drawn over a plotly.js chart, on its axes, and are marked as a preview. plotly would
// need several frames to redraw a figure of thirty traces, and these take a small part of one.

export const PREVIEW_MARK = "<b>Preview</b> (interpolated)";

const SVG = "http://www.w3.org/2000/svg";

// Returns the function that gives a value's place along an axis, from 0 to 1.
function along({ type, range: [low, high] }) {
    return (value) => ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
}

// Returns the labels in the order in which their series leave the plot: down its right edge, and then
// leftwards along its lower edge. A series' last line is its exact one.
function inOrderOfLeaving(lines, layout) {
    const [across, up] = [layout.xaxis, layout.yaxis].map(along);
    const ends = new Map();
    for (const { meta, x, y } of lines.filter((line) => line.meta.method !== "pinned")) {
        const last = x.findLastIndex((value, point) => across(value) <= 1 && up(y[point]) >= 0);
        const here = [across(x[last]), up(y[last])];
        const step = [across(x[last + 1]) - here[0], up(y[last + 1]) - here[1]];
        // The share of the step after the last visible point that is still inside the plot.
        const share = Math.min((1 - here[0]) / step[0], here[1] / Math.abs(step[1])) || 0;
        ends.set(meta.series, here[0] + here[1] + share * (step[0] + step[1]) || 0);
    }
    return Object.entries(layout.meta.labels)
        .sort(([one], [other]) => (ends.get(other) ?? 0) - (ends.get(one) ?? 0))
        .map(([, label]) => label);
}

function pathOf({ name, x, y, line, opacity }, layout, area) {
    const [across, up] = [layout.xaxis, layout.yaxis].map(along);
    let steps = "";
    let pen = "M";
    for (const [point, value] of x.entries()) {
        const place = [area.width * across(value), area.height * (1 - up(y[point]))];
        const isKnown = place.every(Number.isFinite);
        if (isKnown) steps += pen + place.map((pixels) => pixels.toFixed(1));
        pen = isKnown ? "L" : "M";
    }
    const path = document.createElementNS(SVG, "path");
    path.setAttribute("d", steps);
    path.dataset.name = name;
    const dashes = line.dash?.includes("px") ? line.dash : "";
    const look = { stroke: line.color, strokeWidth: line.width, strokeDasharray: dashes };
    Object.assign(path.style, look, { opacity });
    return path;
}

export class Sketch {
    #root;
    #element = document.createElement("div");

    constructor(root) {
        this.#root = root;
        this.#element.className = "sketch";
        this.#element.innerHTML = `<svg></svg><p class="mark">${PREVIEW_MARK}</p><p class="names"></p>`;
    }

    // `lines` are plotly traces with plain arrays. The labels cannot follow them, so they stand in one
    // column in the margin.
    draw(plot, lines) {
        const { layout } = plot;
        const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
        const frame = this.#root.getBoundingClientRect();
        const [svg, , names] = this.#element.children;
        Object.assign(this.#element.style, {
            left: `${area.left - frame.left}px`,
            top: `${area.top - frame.top}px`,
            width: `${area.width}px`,
            height: `${area.height}px`,
            fontSize: `${layout.legend.font.size}px`,
        });
        svg.replaceChildren(...lines.map((line) => pathOf(line, layout, area)));
        names.innerHTML = inOrderOfLeaving(lines, layout).join("<br>");
        if (!this.#element.isConnected) this.#root.append(this.#element);
        this.#root.classList.add("sketched");
    }

    erase() {
        this.#element.remove();
        this.#root.classList.remove("sketched");
    }
}
